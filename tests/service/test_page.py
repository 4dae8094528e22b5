"""The live page, in a browser. With TREENGELING_SCREENSHOTS=FOLDER it leaves pictures there."""

import json
import os
from pathlib import Path
from threading import Semaphore

from benchmarks import families
from tests.job.report.browser import needs_chromium
from tests.service.tab import open_tab
from tests.service.test_client import WAERDEN, until
from tests.service.test_http import serving
from tests.support import EAGER, is_verified
from treengeling.engine.search import Search

MARKUP = '<img src=x onerror="document.title=1">'
NODES = "parseInt(document.querySelector('.size')?.textContent)"
PAINTED = "document.querySelector('.icicle').getContext('2d').getImageData(0, 0, 9, 9).data.some(Boolean)"


def pace_the_search(monkeypatch):
    """Each batch of slices takes a permit, so the job lasts as long as the test needs on any machine."""
    permits, expect = Semaphore(0), Search.expect

    def is_held(search):
        if not permits.acquire(blocking=False):
            return True
        permits.release()
        return False

    monkeypatch.setattr(Search, "is_held", property(is_held))
    monkeypatch.setattr(Search, "expect", lambda *both: (permits.acquire(blocking=False), expect(*both)))
    return permits


@needs_chromium
def test_a_formula_is_uploaded_watched_cancelled_resumed_and_its_proof_downloaded(tmp_path, monkeypatch):
    permits = pace_the_search(monkeypatch)
    families.write_dimacs(WAERDEN, formula := tmp_path / f"{MARKUP}.cnf")
    (tmp_path / "bad.cnf").write_text("p cnf 1 1\n<b> 0\n")
    with serving(tmp_path / "state") as server, open_tab(tmp_path) as tab:
        tab.send("Page.navigate", url=server.url)
        tab.until("typeof refresh === 'function'")
        tab.type("#token", "wrong")
        tab.click("#sign-in button")
        tab.await_text("#message", "did not accept the token")
        tab.type("#token", server.token)
        tab.click("#sign-in button")

        tab.choose_files("#file", tmp_path / "bad.cnf")
        tab.click("#submit")
        tab.await_text("#message", "line 2: '<b>'")
        tab.choose_files("#file", formula)
        tab.click("summary")
        tab.value("document.querySelector('[name=mode]').value = 'tree'")
        tab.type("#options", " ".join(f"{name}={value}" for name, value in EAGER.items()))
        tab.click("[name=proof]")
        tab.click("#submit")
        tab.await_text("#state", "running")
        assert (tab.text("#name"), tab.text(".job .name")) == (formula.name, formula.name)
        assert tab.value("[document.images.length, document.title]") == [1, "treengeling"]

        permits.release(4)
        first = tab.until(NODES)
        permits.release(16)
        tab.until(f"{NODES} > {first + 4}")
        assert tab.value(PAINTED) and "of 2 busy" in tab.text("#busy")
        for width in 390, 1280:
            tab.resize(width, 900)
            tab.until(f"innerWidth === {width} && document.documentElement.scrollWidth <= innerWidth")
            if folder := os.environ.get("TREENGELING_SCREENSHOTS"):
                tab.save_screenshot(Path(folder) / f"{width}.png")

        tab.click("#cancel")
        tab.await_text("#state", "cancelled")
        permits.release(100_000)
        tab.click("#resume")
        tab.await_text("#state", "unsatisfiable")
        tab.click("#get-proof")
        job = tab.value("location.hash")[1:]
        until((tmp_path / f"{job}.drat").exists)
        assert json.loads(server.request("GET", f"/jobs/{job}/result")[1])["stats"]["resumed"]
        urls = {event["request"]["url"] for event in tab.seen("Network.requestWillBeSent")}
        assert all(url.startswith((f"{server.url}/", f"blob:{server.url}/")) for url in urls), urls
        assert tab.seen("Runtime.exceptionThrown") == []
        assert [one for one in tab.seen("Log.entryAdded") if one["entry"]["source"] == "security"] == []
    assert is_verified(formula, tmp_path / f"{job}.drat")


@needs_chromium
def test_several_files_are_uploaded_at_once_and_their_counts_and_certificates_are_shown(tmp_path):
    texts = {"small.cnf": "p cnf 11 1\n1 2 0\n", "bad.cnf": "one 0\n", "huge.cnf": "p cnf 30000 0\n"}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    families.write_dimacs(families.schur(3, 14), refuted := tmp_path / "schur.cnf")
    with serving(tmp_path / "state") as server, open_tab(tmp_path) as tab, server.client() as client:
        tab.send("Page.navigate", url=server.url)
        tab.until("typeof refresh === 'function'")
        tab.type("#token", server.token)
        tab.click("#sign-in button")

        tab.choose_files("#file", *(tmp_path / name for name in texts))
        tab.value("document.querySelector('[name=question]').value = 'count'")
        tab.click("#submit")
        tab.await_text("#count", "about 7.941 \N{MULTIPLICATION SIGN} 10⁹⁰³⁰ models")
        assert tab.text("#message").startswith("bad.cnf was not submitted: the upload: line 1")
        tab.await_text(".job:nth-child(2) .note", "1,536 models in")
        assert [info.name for info in client.infos()] == ["small.cnf", "huge.cnf"]

        tab.choose_files("#file", refuted)
        tab.value("document.querySelector('[name=question]').value = 'solve'")
        tab.click("[name=certify]")
        tab.click("#submit")
        tab.until("document.querySelector('#certified').checkVisibility()")
        assert tab.text("#name") == "schur.cnf" and tab.value("document.querySelector('#count').hidden")
        tab.await_text(".job .note", "solved and certified")

        (by_path := client.submit(refuted.rename(tmp_path / "by path.cnf"))).result()
        tab.await_text(".job .name", "by path.cnf")
        tab.value(f"location.hash = '{by_path.id}'")
        tab.await_text("#name", "by path.cnf")
        assert tab.text("#state") == "unsatisfiable" and tab.value(
            "document.querySelector('#certified').hidden"
        )
        assert tab.seen("Runtime.exceptionThrown") == []
