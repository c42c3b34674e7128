"""Sources in object storage, against an S3 server that the tests start on loopback."""

import logging
import os
import pickle
import sys
import uuid

import boto3
import pytest
from moto.server import ThreadedMotoServer
from pytest import approx

from rvlib.errors import InputError, SettingsError
from rvlib.readers.containers import access, objects
from rvlib.readers.containers.discovery import find_files, tables_in
from rvpipe.preview import preview_file
from tests.readers.files import load
from tests.readers.samples import archive, csv, day_of_bars, rows_of, rv_of_bars, saved

pytestmark = [pytest.mark.slow, pytest.mark.measuring]

KEY, SECRET = "MADEUPKEY0123456", "made-up-secret-0123456789"
MONDAY, TUESDAY = day_of_bars(), day_of_bars(1, day="2024-03-19")


@pytest.fixture(scope="module")
def endpoint():
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    server.stop()


class Bucket:
    def __init__(self, endpoint):
        self.name = uuid.uuid4().hex
        self.url = f"s3://{self.name}"
        self.client = boto3.Session().client("s3", endpoint_url=endpoint)
        self.client.create_bucket(Bucket=self.name)

    def put(self, key, content):
        self.client.put_object(Bucket=self.name, Key=key, Body=content)


@pytest.fixture
def bucket(endpoint, monkeypatch):
    for name in [
        name for name in os.environ if name.startswith(("AWS_", "FSSPEC_")) or name.lower().endswith("_proxy")
    ]:
        monkeypatch.delenv(name)
    environment = {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        **dict.fromkeys(("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE", "BOTO_CONFIG"), os.devnull),
    }
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    access.release()
    yield Bucket(endpoint)
    access.release()


@pytest.fixture
def downloads(monkeypatch):
    names, download = [], objects.download
    monkeypatch.setattr(objects, "download", lambda path: names.append(path.name) or download(path))
    return names


def test_nightly_takes_a_new_object_skips_an_unchanged_one_and_restates_a_corrected_one(
    desk, bucket, downloads, capfd
):
    def nightly():
        downloads.clear()
        assert desk.nightly("2024-03-19 23:00").failures == []
        return downloads

    desk.configure(f"[[source]]\npath = '{bucket.url}/prices'\n")
    bucket.put("prices/AAA_0318.csv", csv(MONDAY))
    bucket.put("prices/README.md", "Prices")
    assert nightly() == ["AAA_0318.csv"]
    bucket.put("prices/AAA_0319.parquet", saved(TUESDAY.to_parquet))
    assert nightly() == ["AAA_0319.parquet"]
    assert desk.rv() == approx([rv_of_bars(MONDAY), rv_of_bars(TUESDAY)])
    assert nightly() == []
    bucket.put("prices/AAA_0318.csv", csv(day_of_bars(5)))
    assert nightly() == ["AAA_0318.csv"]
    assert desk.rv() == approx([rv_of_bars(day_of_bars(5)), rv_of_bars(TUESDAY)])
    assert desk.column("select run_id from published_history where trade_date = '2024-03-18' order by 1") == [
        1,
        4,
    ]
    assert desk.column("select path from source_files where status = 'ingested' order by 1") == [
        f"{bucket.url}/prices/AAA_0318.csv",
        f"{bucket.url}/prices/AAA_0319.parquet",
    ]
    kept = [path.read_bytes() for path in desk.workspace.root.rglob("*") if path.is_file()]
    for data in (*kept, "".join(capfd.readouterr()).encode()):
        assert KEY.encode() not in data and SECRET.encode() not in data


def test_faults_are_reported_until_they_are_gone(desk, bucket):
    desk.configure(f"[[source]]\npath = '{bucket.url}'\n[[source]]\npath = '{bucket.url}-typo/prices'\n")
    bucket.put("AAA.csv", csv(MONDAY))
    bucket.put("BBB.csv", "Dear all")
    absent, unreadable = desk.nightly("2024-03-18 23:00").failures
    assert "no such bucket" in absent and unreadable.startswith(f"{bucket.url}/BBB.csv: no table")
    assert desk.rv() == approx([rv_of_bars(MONDAY)])
    assert any("Files that failed: 1" in problem for problem in desk.problems())
    bucket.client.delete_object(Bucket=bucket.name, Key="BBB.csv")
    desk.configure(f"[[source]]\npath = '{bucket.url}'\n")
    assert desk.nightly("2024-03-18 23:00").failures == desk.problems() == []


def test_globs_and_archives_in_a_bucket(desk, bucket):
    for key in ("a/AAA.csv", "a/b/BBB.csv", "a/.hidden.csv", "a/C[1].csv", "ab/DDD.csv"):
        bucket.put(key, csv(MONDAY))
    bucket.put("z/bars.zip", archive("zip", {"EEE.csv": csv(MONDAY), "FFF.csv": csv(TUESDAY)}))

    def found(pattern):
        return tables_in(find_files([f"{bucket.url}/{pattern}"])[0])

    for pattern, names in {
        "a/": "AAA C[1] BBB",
        "a/*.csv": "AAA C[1]",
        "**/B*": "BBB",
        "a/C[1].csv": "C[1]",
        "x": "",
    }.items():
        assert [path.stem for path in found(pattern)] == names.split()
    member = pickle.loads(pickle.dumps(found("z")[1]))
    access.release()  # a worker has seen no listing
    assert (str(member), load(member).rows[:2]) == (f"{bucket.url}/z/bars.zip/FFF.csv", rows_of(TUESDAY))
    assert ("symbols", "FFF") in preview_file(desk.workspace, str(member), {}).facts


def test_a_run_on_local_files_does_not_contact_the_bucket(desk, bucket, monkeypatch):
    monkeypatch.setattr(objects, "_list", lambda *address: pytest.fail("the bucket was listed"))
    desk.configure(f"[[source]]\npath = '{bucket.url}'\n")
    assert ("rows", "78") in preview_file(desk.workspace, str(desk.write("AAA.csv", MONDAY)), {}).facts
    assert "no such file" in desk.run(desk.inbox / "absent.csv").failures[0]


def test_missing_credentials_and_a_missing_extra_are_named(bucket, monkeypatch):
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    with pytest.raises(InputError, match=r"no credentials.*AWS_ACCESS_KEY_ID"):
        find_files([bucket.url])
    access.release()
    monkeypatch.setitem(sys.modules, "fsspec", None)
    with pytest.raises(InputError, match=r'pip install "\.\[s3\]"'):
        find_files([bucket.url])


def test_credentials_in_an_address_are_refused_and_not_repeated(desk, bucket):
    url = f"s3://{KEY}:{SECRET}@{bucket.name}/prices"
    with pytest.raises(SettingsError, match="must not hold credentials") as refusal:
        desk.run(url)
    assert SECRET not in str(refusal.value)
    desk.configure(f"[[source]]\npath = '{url}'\n")
    with pytest.raises(SettingsError, match="must not hold credentials") as refusal:
        desk.nightly()
    assert SECRET not in str(refusal.value)
    assert not any(SECRET in path.read_text() for path in desk.workspace.private.rglob("*.json"))
