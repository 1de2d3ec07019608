import pytest

from engine.session.log.reader import Session
from engine.session.store.catalog import all_sessions
from engine.session.timeline import timeline
from tests.playback import HR_BPM, until


async def test_the_pacer_runs_takes_keys_sums_up_and_is_logged(live, sessions_folder):
    async with live() as user:
        await user.plays_to(7)
        await user.pilot.press("g")
        await user.sees("Get ready to breathe in")
        await user.sees("you: warming up")
        await user.plays_to(11)
        await user.sees("Breathe in")
        await user.sees(f"{HR_BPM} bpm now")
        await user.pilot.press("up", "up", "down", "r")
        await user.sees("6.5 a minute, in to out 1:2")
        await user.plays_to(15)
        await user.sees("Breathe out")
        await user.pilot.press("enter")
        await user.sees("before: 66 bpm; after: in a moment")
        await user.pilot.press("escape")
        await user.sees("Quality")
    session = Session(next(sessions_folder.iterdir()), pytest.fail)
    lines = [text for _, kind, text in timeline(session.events, session.settings) if kind == "Pacer"]
    assert (lines[0], lines[-2:]) == (
        "pacer 6 a minute, in to out 1:1.5",
        ["pacer 6.5 a minute, in to out 1:2", "pacer off"],
    )
    (practice,) = session.practices
    assert (practice.per_min, practice.ratio, round(practice.before_bpm)) == (6.5, 2, HR_BPM)
    assert all_sessions([sessions_folder], pytest.fail)[0].practices == (practice,)


async def test_the_bell_marks_each_turn_and_a_key_starts_again(live, sessions_folder, monkeypatch):
    async with live(bell=True) as user:
        rung = []
        monkeypatch.setattr(user.app, "bell", lambda: rung.append(None))
        await user.plays_to(7)
        await user.pilot.press("g", "question_mark")
        assert "Start again" in user.screen()
        await user.pilot.press("escape")
        assert not rung
        # The pacer begins at 10 s, and breathes in for 4.
        for count, t in enumerate((11, 15), 1):
            await user.plays_to(t)
            await until(lambda count=count: len(rung) == count)
        await user.pilot.press("b", "a")
        await user.sees("Get ready to breathe in")
        await user.plays_to(20)
        await user.sees("Breathe in")
        await user.pilot.press("q")
    assert len(rung) == 2
    assert len(Session(next(sessions_folder.iterdir()), pytest.fail).practices) == 2


async def test_the_heart_rate_is_shown_also_without_single_beats(live, monkeypatch):
    monkeypatch.setattr("engine.live.guide.Guide._take_beats", lambda *_: None)
    async with live() as user:
        await user.plays_to(9)
        await user.pilot.press("g")
        await user.sees(f"no single beats are timed · {HR_BPM} bpm now")


async def test_stored_pictures_are_announced_on_both_screens(live, tmp_path):
    async with live(record=tmp_path / "a.mkv") as user:
        await user.plays_to(3)
        await user.sees("REC VIDEO")
        await user.sees("MB/min")
        await user.pilot.press("g")
        await user.sees("STORING PICTURES")
