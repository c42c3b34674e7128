from rvlib.readers.containers.discovery import companions, find_files
from tests.readers.files import write

DATA = ["a.csv", "b.CSV.gz", "deep/er/c.parquet", "deep/d.txt"]
NOT_DATA = [
    *(".hidden.csv", ".git/e.csv", "README.md", "readme.txt", "f.csv.part", "g.zip.CHECKSUM", "h.rda"),
    *("i.dbn.zst", "results.duckdb", "~$j.csv", "_SUCCESS", "__MACOSX/k.csv", "l.csv.tmp"),
]


def test_a_folder_gives_its_data_files_once(tmp_path):
    paths = {name: write(tmp_path, "x", name) for name in DATA + NOT_DATA}
    (tmp_path / "deep/loop").symlink_to(tmp_path)
    found = find_files([str(tmp_path), str(tmp_path / "deep/../a.csv")])
    assert found == (sorted(paths[name] for name in DATA), [])


def test_globs_and_patterns_that_match_nothing(tmp_path):
    paths = [write(tmp_path, "x", name) for name in DATA]
    (tmp_path / "empty").mkdir()
    nothing = [str(tmp_path / name) for name in ("*.zip", "absent.csv", "empty", "x" * 5000)] + [""]
    assert find_files([f"{tmp_path}/**/*.parquet", *nothing]) == ([paths[2]], nothing)


def test_an_existing_path_is_no_glob_and_is_never_skipped(tmp_path):
    write(tmp_path, "x", "a1.csv")
    named = [write(tmp_path, "x", name) for name in ("a[1].csv", "b.log")]
    assert find_files(list(map(str, named))) == (named, [])


def test_a_lobster_pair_is_listed_as_its_message_file(tmp_path):
    messages, book = (
        write(tmp_path, "x", f"A_2020-01-02_1_2_{part}_5.csv") for part in ("message", "orderbook")
    )
    for named in (messages, book, tmp_path):
        assert find_files([str(named)]) == ([messages], [])
    assert (companions(messages), companions(book)) == ((book,), ())
