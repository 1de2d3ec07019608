from tui.review.cursor import Cursor


def test_steps_shrink_with_the_view_and_stop_at_the_ends():
    cursor = Cursor(3600, t=1800)
    cursor.step(1)
    assert cursor.t == 1860
    for _ in range(20):
        cursor.zoom(0.5)
    cursor.step(-1)
    assert (cursor.t, cursor.view) == (1859, (1850, 1870))
    cursor.step(10_000)
    assert (cursor.t, cursor.view) == (3600, (3580, 3600))
    cursor.zoom(1000)
    assert cursor.view == (0, 3600)


def test_playing_keeps_its_speed_stops_at_the_end_and_starts_over():
    cursor = Cursor(10)
    cursor.play_or_pause()
    cursor.next_speed()
    cursor.play_for(0.5)
    assert (cursor.t, cursor.playing) == (2, True)
    cursor.play_for(5)
    assert (cursor.t, cursor.playing) == (10, False)
    cursor.play_or_pause()
    assert (cursor.t, cursor.playing) == (0, True)
