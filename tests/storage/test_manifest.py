from slipfield.storage import manifest


def test_outputs_are_current_only_if_signed_with_this_key_and_unchanged(tmp_path):
    (tmp_path / "tables/more").mkdir(parents=True)
    (table := tmp_path / "tables/more/beta.csv").write_text("3.1")
    assert not manifest.is_current(tmp_path, "summary", "new")
    manifest.record(tmp_path, "summary", [tmp_path / "tables"])
    assert not manifest.is_current(tmp_path, "summary", "new")
    manifest.sign(tmp_path, "summary", "new")
    assert manifest.is_current(tmp_path, "summary", "new")
    assert not manifest.is_current(tmp_path, "summary", "newer")
    table.write_text("3.2")
    assert not manifest.is_current(tmp_path, "summary", "new")
