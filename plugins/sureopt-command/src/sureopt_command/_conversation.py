"""Asks a json-lines program questions, and makes sure that each answer belongs to its question."""

import contextlib
import json
import subprocess
import time
from typing import Any

import sureopt as so
from sureopt_command import _platform
from sureopt_command._processes import RunError
from sureopt_command._responses import Answer, answer_in, not_an_answer
from sureopt_command._text import Lines
from sureopt_command._watching import IdleWatch, InputWatch

_SHORTEST_PAUSE, _LONGEST_PAUSE = 2e-5, 0.02
_SECONDS_BETWEEN_LOOKS = 0.25
_SECONDS_BETWEEN_IDLE_CHECKS = 5.0
_ADVICE = "Print one line for each question, and send all else to standard error."
_TOO_LATE = "Earlier answers may belong to other questions, so delete any journal of this run."


class OutOfStepError(so.ProblemError):
    """The program gave more answers than it was asked for. Another try would only hide that."""


class Conversation:
    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin
        assert process.stdout
        self._process, self._input, self._output = process, process.stdin, process.stdout.fileno()
        self._watch = InputWatch(process.pid, process.stdin.fileno())
        self._lines: Lines | None = None
        self._answers: list[tuple[str, Answer]] = []
        self._last_remark = ""
        self._asked = 0
        self._gives_objects = False
        self._next_idle_check = 0.0
        self._is_unchecked = False
        self.has_ended = False

    def ask(self, x: dict[str, Any], seed: int) -> Answer:
        if self._asked:
            self._refuse_late_answers()
        else:
            self._wait_for_rest(check_idle=True)  # What it says before any question is a greeting.
        self._answers.clear()
        if not self.has_ended:
            self._last_remark = ""
        self._asked += 1
        with contextlib.suppress(OSError):  # If it has ended, its output will say so.
            self._input.write(json.dumps({"x": x, "seed": seed}, default=str).encode() + b"\n")
            self._input.flush()

        self._wait_for_answer()
        self._confirm()
        if self.has_ended:
            self._check_ending()
        ((_, answer),) = self._answers
        self._answers.clear()
        self._gives_objects = isinstance(answer, dict)
        return answer

    def hang_up(self) -> None:
        """Ends its input, which is its cue to finish, once its last answer is sure."""
        try:
            if self._is_unchecked:
                self._wait_for_rest(check_idle=True)
            self._refuse_late_answers()
        finally:
            with contextlib.suppress(OSError):
                self._input.close()

    def wait_for_exit(self, deadline: float) -> int | None:
        """Its status, or None if it is still running then. It may print as much as it likes."""
        while self._process.poll() is None and time.monotonic() < deadline:
            self._answers.clear()
            time.sleep(0.002) if self.has_ended else self._listen(_LONGEST_PAUSE)
        return self._process.poll()

    def _wait_for_answer(self) -> None:
        idle = None
        while not (self._answers or self.has_ended):
            if self._listen(_SECONDS_BETWEEN_LOOKS):
                continue
            # Asked even if the watch has not worked yet, as a slow starter reads only later.
            is_over = self._watch.is_waiting() and (
                self._watch.is_alone() or (self._watch.is_conclusive and bool(self._last_remark))
            )
            if self._last_remark and not self._watch.is_conclusive:
                idle = idle or IdleWatch(self._process.pid)
                is_over |= idle.is_idle() and not idle.gave_up
            if is_over:
                self._listen_to_the_rest()
                if not self._answers:
                    raise RunError(self._silence())

    def _silence(self) -> str:
        if self._last_remark:
            return not_an_answer(self._last_remark)
        return "it waits for the next question, but has not answered. Flush after each answer"

    def _confirm(self) -> None:
        """Where the exact sign is missing, the slower one gets a small share of the time."""
        is_due = time.monotonic() >= self._next_idle_check
        is_sure = self._watch.is_conclusive
        if self._answers and (self._watch.works or is_due):
            self._wait_for_rest(check_idle=is_due and not is_sure)
        self._is_unchecked = not (is_sure or is_due)
        while self._listen(0) and len(self._answers) < 2:
            pass
        if len(self._answers) > 1:
            (first, _), (second, _), *_ = self._answers
            raise OutOfStepError(
                f"The program gave two answers to one question: {first!r} and {second!r}. "
                + _ADVICE
                + f" {_TOO_LATE}" * (self._asked > 1 and not is_sure)
            )

    def _wait_for_rest(self, *, check_idle: bool) -> None:
        """Until the program waits for input, has ended or has given an answer too many."""
        idle = IdleWatch(self._process.pid) if check_idle else None
        pause, is_idle = _SHORTEST_PAUSE, idle is None
        while not (self.has_ended or (self._asked and len(self._answers) > 1)):
            is_waiting = self._watch.is_waiting()
            is_idle = is_idle or bool(idle and idle.is_idle())
            if is_waiting and self._watch.is_conclusive:
                self._listen_to_the_rest()
                return
            if is_idle and (is_waiting or not self._watch.works):
                break
            if not self._listen(0):
                time.sleep(pause)
                pause = min(1.5 * pause, _LONGEST_PAUSE)
        self._listen(0)
        if idle and self._asked:  # One that is never idle is not waited for again.
            wait = float("inf") if idle.gave_up else _SECONDS_BETWEEN_IDLE_CHECKS
            self._next_idle_check = time.monotonic() + wait

    def _refuse_late_answers(self) -> None:
        self._listen(0)
        if self._answers:
            raise OutOfStepError(
                f"The program printed {self._answers[0][0]!r} when it had already answered. "
                f"{_ADVICE} {_TOO_LATE}"
            )

    def _check_ending(self) -> None:
        said = f", and its last line was {self._last_remark[-100:]!r}" * bool(self._last_remark)
        try:
            status = self._process.wait(1)
        except subprocess.TimeoutExpired:
            if not self._answers:
                raise RunError(f"it closed its output before it answered{said}") from None
            return
        if not self._answers:
            raise RunError(f"{_platform.ending(status)} before it answered{said}")
        if status:
            raise RunError(f"{_platform.ending(status)} after printing {self._answers[0][0]!r}")

    def _listen(self, seconds: float) -> bool:
        """Takes in what it has printed, and says whether there was anything."""
        data = None if self.has_ended else _platform.read_ready(self._output, seconds)
        if data is None:
            return False
        self._lines = self._lines or Lines(data)
        self.has_ended = not data
        for line in self._lines.feed(data) if data else [self._lines.rest()]:
            self._hear(line)
        return True

    def _listen_to_the_rest(self) -> None:
        """At rest, even a line with no end is complete."""
        while self._listen(0):
            pass
        if self._lines:
            self._hear(self._lines.rest())

    def _hear(self, line: str) -> None:
        """From a program that answers with objects, a bare number is a remark like any other."""
        line = line.strip()
        answer = answer_in(line) if line else None
        if isinstance(answer, dict):
            self._answers = [each for each in self._answers if isinstance(each[1], dict)]
        elif self._gives_objects or any(isinstance(each, dict) for _, each in self._answers):
            answer = None
        if answer is not None and len(self._answers) < 2:
            self._answers.append((line[:100], answer))
        if line and (answer is None or not self._asked):
            self._last_remark = line
