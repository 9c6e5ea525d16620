from dataclasses import replace

import pytest

import motewise


def test_a_script_reads_solves_writes_and_checks(tmp_path):
    (tmp_path / "field.csv").write_text("kind,along,y\nsensor,1,1\ntarget,2,2\nsink,0,0\nsensor,,\n")
    with pytest.warns(UserWarning, match="line 5"):
        deployment = motewise.read(tmp_path / "field.csv", columns={"x": "along"})
    result = motewise.solve("covers", deployment)
    motewise.write(result, tmp_path / "result.json")
    motewise.write(deployment, tmp_path / "copy", format="json")

    assert motewise.read(tmp_path / "copy") == deployment
    assert motewise.read_result(tmp_path / "result.json").plan == result.plan
    assert motewise.check(result) == motewise.check(tmp_path / "result.json") == []
    assert "not 9" in motewise.check(replace(result, objective=9))[0]
    with pytest.raises(motewise.InputError, match="no result"):
        motewise.read_result(tmp_path / "copy")
    with pytest.raises(motewise.InputError, match="Choose csv"):
        motewise.write(deployment, tmp_path / "field.pdf")
