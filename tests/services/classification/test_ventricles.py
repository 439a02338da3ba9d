import numpy as np

from services.classification import ventricles


def test_the_pieces_of_a_long_recording_change_no_episode(monkeypatch):
    chances = np.random.default_rng(0).random((3, 400)).repeat(20, axis=1).astype(np.float16)
    whole = ventricles.ventricular_episodes(chances, duration_s=640)
    assert {each.type for each in whole} == {"ventricular_fibrillation", "ventricular_tachycardia"}
    monkeypatch.setattr(ventricles, "_PIECE_STEPS", 77)
    assert ventricles.ventricular_episodes(chances, duration_s=640) == whole
