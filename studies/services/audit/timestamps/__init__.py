"""RFC 3161 timestamps of the seals and the trails. Only `rfc3161` needs the extra, so it loads on demand."""
