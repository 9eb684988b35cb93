"""The VST3 in pedalboard, a host built on JUCE. Usage: vst3.py LIBRARY COMMAND [unittest's arguments]"""

import ctypes
import os
import shutil
import struct
import subprocess
import sys
import tempfile
import threading
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pedalboard
from pedalboard.io import AudioFile

LIBRARY, COMMAND = (Path(path).resolve() for path in sys.argv[1:3])
RATE = 48_000
LATENCY = 64
# Frames, which are multiples of 4, and messages.
NOTES = [
    (0, [0x90, 48, 100]),
    (1004, [0x90, 55, 64]),
    (4092, [0x90, 64, 127]),
    (8000, [0x80, 48, 64]),
    (20_000, [0x80, 55, 64]),
    (20_060, [0x80, 64, 64]),
]


def setUpModule():
    home = unittest.enterModuleContext(tempfile.TemporaryDirectory())
    os.chdir(home)
    os.environ.update(HOME=home, REEDBED_HOME=home)
    folder = Path("Reedbed.vst3/Contents") / f"{os.uname().machine}-linux"
    folder.mkdir(parents=True)
    shutil.copy(LIBRARY, folder / "Reedbed.so")


def load(name="Reedbed"):
    return pedalboard.load_plugin(os.path.abspath("Reedbed.vst3"), plugin_name=name)


def play(plugin, notes=NOTES, frames=24_000, **options):
    """The sound without its latency, which pedalboard leaves in an instrument's."""
    # It rounds times down.
    messages = [(bytes(message), (frame + 0.25) / RATE) for frame, message in notes]
    return plugin(messages, duration=(frames + LATENCY + 0.5) / RATE, sample_rate=RATE, **options)[:, LATENCY:]


def rendered(*arguments):
    """The command's sound for `NOTES`. A tick of the MIDI file is 4 frames."""
    track, last = b"", 0
    for frame, message in [*NOTES, (RATE, [0xFF, 0x2F, 0])]:
        ticks, last = (frame - last) // 4, frame
        track += bytes([0x80 | ticks >> 7, ticks & 127, *message])
    Path("notes.mid").write_bytes(struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, 6000, b"MTrk", len(track)) + track)
    flags = ["-o", "out.wav", "--bits", "32", "--midi", "notes.mid", "--seconds", "1"]
    subprocess.run([COMMAND, "render", *arguments, *flags], check=True, capture_output=True)
    with AudioFile("out.wav") as sound:
        return sound.read(24_000)


class Vst3(unittest.TestCase):
    def assert_same(self, sound, wanted):
        self.assertGreater(np.abs(wanted).max(), 0.01)
        np.testing.assert_array_equal(sound, wanted)

    def test_the_same_notes_give_the_commands_samples_at_any_block_size(self):
        plugin, wanted = load(), rendered("ba-ba")
        self.assertTrue(plugin.is_instrument)
        for size in [1, 37, 4096]:
            self.assert_same(play(plugin, buffer_size=size), wanted)
        self.assertEqual(plugin.reported_latency_samples, LATENCY)

    def test_automation_is_heard_and_the_state_keeps_it(self):
        plugin = load()
        self.assertEqual(plugin.parameters["attack"].string_value, "55 ms")
        plugin.parameters["attack"].raw_value = 0
        play(plugin)
        other = load()
        other.raw_state = plugin.raw_state
        self.assertEqual(other.parameters["attack"].string_value, "5 ms")
        self.assert_same(play(other), rendered("ba-ba", "--set", "attack=0.005"))

    def test_the_effect_passes_its_input_on_time_and_its_echoes_follow_automation(self):
        effect = load("Reedbed FX")
        self.assertTrue(effect.is_effect)
        tone = np.tile(0.3 * np.sin(0.05 * np.arange(RATE, dtype=np.float32)), (2, 1))
        wet = effect(tone, RATE, buffer_size=37)
        self.assert_same(wet[:, :17_900], tone[:, :17_900])
        self.assertGreater(np.abs(wet - tone).max(), 0.005)
        effect.parameters["wet"].raw_value = 0
        dry = effect(tone, RATE, reset=False)
        self.assert_same(dry[:, -RATE // 2 :], tone[:, RATE // 2 - LATENCY : -LATENCY])

    def test_thirty_two_instances_on_two_threads_stay_independent(self):
        plugins = [load() for _ in range(32)]
        notes = [[(4 * index, [0x90, 40 + index, 100])] for index in range(32)]
        alone = [play(plugins[0], own, 6000) for own in notes]
        # Only the main thread may reset.
        for plugin in plugins:
            play(plugin, [], 64)
            plugin.reset()
        with ThreadPoolExecutor(2) as threads:
            together = threads.map(lambda plugin, own: play(plugin, own, 6000, reset=False), plugins, notes)
        for sound, wanted in zip(together, alone, strict=True):
            self.assert_same(sound, wanted)

    def test_the_window_opens_twice_and_a_preset_chosen_in_it_reaches_the_host(self):
        flags = ["-terminate", "-displayfd", "1", "-screen", "0", "1400x900x24", "-nolisten", "tcp"]
        # It ends with this process, since JUCE would not survive its end.
        Vst3.server = server = subprocess.Popen(["Xvfb", *flags], stdout=subprocess.PIPE, text=True)
        os.environ["DISPLAY"] = ":" + server.stdout.readline().strip()
        # JUCE touches its windows after they have gone, which by default ends the process.
        ignore = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)(lambda *_: 0)
        ctypes.CDLL("libX11.so.6").XSetErrorHandler(ignore)
        plugin = load()
        breath = plugin.parameters["breath"]
        for attempt in range(2):
            closing, before = threading.Event(), breath.raw_value
            with ThreadPoolExecutor(1) as thread:
                thread.submit(step_presets, breath, closing, attempt)
                plugin.show_editor(closing)
            self.assertNotEqual(breath.raw_value, before)


def step_presets(parameter, closing, attempt):
    """Until the parameter changes, or for a minute."""
    try:
        before = parameter.raw_value
        for _ in range(20):
            time.sleep(1)
            subprocess.run(
                ["xdotool", "mousemove", "600", "45", "click", "2", "sleep", "0.5", "key", "Next"], check=True
            )
            time.sleep(1.5)
            if parameter.raw_value != before:
                break
        if folder := os.environ.get("SCREENSHOTS"):
            subprocess.run(["import", "-window", "root", f"{folder}/plugin-vst3-{attempt}.png"], check=True)
    finally:
        closing.set()


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1] + sys.argv[3:], warnings="ignore")
