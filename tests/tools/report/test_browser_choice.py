from browser import working_program


def test_ubuntus_stub_for_a_snap_is_not_taken_for_a_browser(tmp_path, monkeypatch):
    for name, status in (("chromium-browser", 1), ("google-chrome", 0)):
        (tmp_path / name).write_text(f"#!/bin/sh\nexit {status}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert working_program("chromium", "chromium-browser") is None
    assert working_program("chromium-browser", "google-chrome") == str(tmp_path / "google-chrome")
