"""The release, which results record. It stands here because a job has no installed metadata."""

VERSION = "0.1.0"
