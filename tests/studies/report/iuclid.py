"""Reading an .i6z back, with the checks that hold for every one."""

import hashlib
import io
import re
from functools import cache
from zipfile import ZipFile

import pytest
from lxml import etree

from tests.shared import DATA

SHARED = DATA.with_name("iuclid")
KEY = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/0")

needs_schemas = pytest.mark.skipif(not SHARED.is_dir(), reason="ECHA's schemas are not in ../shared/iuclid")


@cache
def schema():
    return etree.XMLSchema(etree.parse(SHARED / "xsd" / "all.xsd"))


def text(element, path):
    return element.findtext("/".join(f"{{*}}{name}" for name in path.split("/")))


class DataSet:
    """Opening one checks what the schemas cannot: that every key and hash leads somewhere."""

    def __init__(self, content):
        with ZipFile(io.BytesIO(content)) as archive:
            self.files = {name: archive.read(name) for name in archive.namelist()}
        self.xml = {name: etree.fromstring(each) for name, each in self.files.items() if "/" not in name}
        listed = self.xml["manifest.xml"].find("{*}contained-documents")
        self.keys = {text(each, "type") or "attachment": each.get("id") for each in listed}
        assert len(set(self.keys.values())) == len(listed) == 7
        self.documents = {kind: self.xml[f"{key[:-2]}_0.i6d"] for kind, key in self.keys.items()}
        self.record = self.documents["ENDPOINT_STUDY_RECORD"].find("{*}Content")[0]
        for entry, (kind, document) in zip(listed, self.documents.items(), strict=True):
            assert document.findtext(".//{*}documentKey") == text(entry, "uuid") == self.keys[kind]
            cited = {each.text for each in document.iter() if KEY.fullmatch(each.text or "")}
            linked = {each.text for each in entry.iter("{*}ref-uuid")}
            assert cited - {self.keys[kind], self.keys["attachment"]} == linked <= set(self.keys.values())
        assert text(self.xml["manifest.xml"], "base-document-uuid") == self.keys["SUBSTANCE"]
        assert text(listed[-1], "container-uuid") == self.keys["ENDPOINT_STUDY_RECORD"]
        assert self.field("AttachedDocument") == self.keys["attachment"]
        self.pdf = self.files[path := f"attachments/{text(self.documents['attachment'], 'md5')}.pdf"]
        assert hashlib.md5(self.pdf).hexdigest() in path
        links = {link for root in self.xml.values() for link in root.xpath("//@*[local-name()='href']")}
        assert links == set(self.files) - {"manifest.xml"}
        entries = [uuid for root in self.xml.values() for uuid in root.xpath("//@*[local-name()='uuid']")]
        assert len(set(entries)) == len(entries)
        self.name = self.documents["ENDPOINT_STUDY_RECORD"].findtext(".//{*}name")

    def field(self, path):
        """The first of that name anywhere in the record."""
        return self.record.findtext(".//" + "/".join(f"{{*}}{name}" for name in path.split("/")))

    def entries(self, block):
        return self.record.findall(f".//{{*}}{block}/{{*}}entry")

    def factors(self, *paths):
        return [tuple(text(each, path) for path in paths) for each in self.entries("BioaccumulationFactor")]

    def faults(self):
        return [f"{name}: {schema().error_log}" for name, root in self.xml.items() if not schema()(root)]
