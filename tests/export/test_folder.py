from pathlib import Path

import pytest

import spatialcorr as sc
from spatialcorr.outputs import saving
from tests.samples import COUNTS, as_text_table, strict_json

QUICK = {"map_formats": "none", "report": False}


@pytest.fixture
def study(zones):
    return sc.prune(zones, **COUNTS)


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_earlier_results_are_replaced_only_with_leave_and_other_files_stay(study, tmp_path):
    out = study.save(tmp_path / "out", formats="inla", **QUICK)
    (out / "notes.txt").write_text("mine")
    with pytest.raises(sc.InputError, match="overwrite=True"):
        study.save(out, **QUICK)
    study.save(out, overwrite=True, **QUICK)
    assert {path.name for path in out.iterdir()} == {
        *strict_json(out / "summary.json")["files"],
        "notes.txt",
    }
    assert not (out / "weights.graph").exists()


def test_a_users_file_of_the_same_name_is_not_replaced(study, tmp_path):
    (tmp_path / "regions.csv").write_text("mine")
    with pytest.raises(sc.InputError, match=r"already holds regions\.csv"):
        study.save(tmp_path, **QUICK)
    assert snapshot(tmp_path) == {tmp_path / "regions.csv": b"mine"}


def test_an_input_is_never_replaced(zones, tmp_path):
    zones.drop(columns="geometry").to_csv(tmp_path / "regions.csv")
    study = sc.prune(zones, data=tmp_path / "regions.csv", **COUNTS)
    with pytest.raises(sc.InputError, match="their own input"):
        study.save(tmp_path, overwrite=True, **QUICK)


def test_a_summary_cannot_have_files_outside_its_folder_deleted(study, tmp_path):
    (outside := tmp_path / "precious").write_text("mine")
    out = study.save(tmp_path / "out", **QUICK)
    (out / "summary.json").write_text(f'{{"files": ["../precious", "{outside.as_posix()}"]}}')
    study.save(out, overwrite=True, **QUICK)
    assert outside.read_text() == "mine"


@pytest.mark.parametrize("earlier", [False, True])
def test_an_interrupted_save_changes_nothing(study, tmp_path, monkeypatch, earlier):
    if earlier:
        study.save(tmp_path / "a" / "out", **QUICK)
    before = snapshot(tmp_path)

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(saving, "write_json", interrupt)
    with pytest.raises(KeyboardInterrupt):
        study.save(tmp_path / "a" / "out", overwrite=True, **QUICK)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("failing", [2, 8])
def test_a_file_held_open_by_a_spreadsheet_loses_nothing(study, tmp_path, monkeypatch, failing):
    out = study.save(tmp_path / "out", **QUICK)
    before, rename, calls = snapshot(tmp_path), Path.rename, iter(range(99))

    def locked(source, target):
        if next(calls) == failing:
            raise PermissionError(13, "in use")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", locked)
    with pytest.raises(sc.InputError, match="Close any program"):
        study.save(out, formats="mtx", overwrite=True, **QUICK)
    assert snapshot(tmp_path) == before


def test_formulas_are_inert_in_every_table_and_read_back_as_ids(zones, tmp_path):
    zones.loc[:5, "code"] = ["=1+1", "@x", "+2", "-cmd", "-12", 'O\'Neil "North"']
    study = sc.prune(zones.assign(name=zones.code), label="name", **COUNTS)
    out = study.save(tmp_path / "out", formats="csv", **QUICK)
    expected = ["'=1+1", "'@x", "'+2", "'-cmd", "-12", 'O\'Neil "North"', "01002"]
    regions, dense = as_text_table(out / "regions.csv"), as_text_table(out / "weights.csv")
    assert (
        regions.id.tolist()[:7]
        == regions.label.tolist()[:7]
        == list(dense.columns[1:8])
        == expected
    )
    assert set(as_text_table(out / "borders.csv").a) <= set(regions.id)
    assert regions.value.astype(float).min() < 0
    assert len(sc.prune(zones, keep=out / "borders.csv", **COUNTS).result.kept) == 17
