"""Takes a study with simulated results from its creation to a draft report.

TG317_TOKEN=… TG317_PASSWORD=… python study_by_api.py http://127.0.0.1:8000 report.pdf
"""

import math
import os
import random
import sys
import time
import uuid
from pathlib import Path
from typing import Any

import requests

site, report_file = sys.argv[1:]
session = requests.Session()
session.headers["Authorization"] = f"Bearer {os.environ['TG317_TOKEN']}"


def call(method: str, path: str, **options: Any) -> requests.Response:
    answer = session.request(method, f"{site}/api/v1/{path}", timeout=60, **options)
    if not answer.ok:
        sys.exit(f"{method} {path}: {answer.json()['message']}")
    return answer


def get(path: str, **filters: Any) -> Any:
    return call("GET", path, params=filters).json()


def post(path: str, **body: Any) -> Any:
    return call("POST", path, json=body, headers={"Idempotency-Key": str(uuid.uuid4())}).json()


def finished(job: Any) -> Any:
    while job["status"] in ("queued", "running"):
        time.sleep(0.5)
        job = get(f"{study}/jobs/{job['id']}/")
    if job["status"] == "failed":
        sys.exit(job["error"])
    return job


created = post(
    "studies/",
    code=f"API-{uuid.uuid4().hex[:6]}",
    title="An example with simulated results",
    test_item="Simulated substance",
    species="eisenia-fetida",
    start_date="2025-05-05",
    treatments=[{"nominal": "10", "nominal_unit": "mg/kg"}],
)
study = f"studies/{created['id']}"
post(f"{study}/plan/sign/", password=os.environ["TG317_PASSWORD"], shown=get(f"{study}/plan/")["shown"])

# A BAF of 2 and a ke of 0.2 per day, with a scatter of 5 %.
scatter, entries = random.Random(317), []
treatment = get(f"{study}/groups/")["results"][-1]["id"]
for point in get(f"{study}/points/")["results"]:
    uptake, elimination = (21, point["day"]) if point["phase"] == "elimination" else (point["day"], 0)
    worms = 2 * 10 * (1 - math.exp(-0.2 * uptake)) * math.exp(-0.2 * elimination)
    for replicate in get(f"{study}/replicates/", group=treatment, point=point["id"])["results"]:
        for quantity, mean in ({"conc": worms} if elimination else {"conc": worms, "soil": 10}).items():
            text = f"{mean * scatter.gauss(1, 0.05):.4f}"
            entries.append(
                {"replicate": replicate["id"], "quantity": quantity, "text": text}
                | {"unit": "mg/kg", "basis": "dw"}
            )
post(f"{study}/measurements/", entries=entries)

job = finished(post(f"{study}/evaluations/"))
baf = get(f"{study}/evaluations/{job['evaluation']}/")["results"]["results"][0]["fit"]["baf_k"]
print(f"BAF_K {baf['value']:.2f}, 95 % interval {baf['low']:.2f} to {baf['high']:.2f}")

job = finished(post(f"{study}/reports/"))
(report,) = get(f"{study}/reports/", job=job["id"], format="pdf")["results"]
Path(report_file).write_bytes(call("GET", f"{study}/reports/{report['id']}/file/").content)
