"""Playing a stage's steps on its grid, from an empty board to its outputs."""

from __future__ import annotations

from ...ir.condition import ALWAYS
from ...ir.errors import NOWHERE, InputError, TooLargeError
from ...ir.lifetimes import Lifetimes
from ...ir.operations import Birth, Correct, Operation, Resize
from ...ir.program import Program
from ...ir.validate import validate_name
from ..grid import Cell
from ..rules import Rules
from ..schedule import Stage
from .actions import ActionReader
from .board import Board
from .entries import Entry, stage_error
from .findings import Fault
from .shapes import Shape
from .sizes import ProgramSizes

# These change their patches on every branch.
_REPLACING = ("fuse", "hadamard", "grow", "shrink", "move", "turn")


class Replay:
    """`run` holds each action to its rule, and gives each entry its operation."""

    def __init__(self, stage: Stage, protocol: Program, rules: Rules, distance: int) -> None:
        self._stage = stage
        self._protocol = protocol
        self._rules = rules
        self._sizes = ProgramSizes(protocol, distance)
        self._lifetimes = Lifetimes(protocol.inputs)
        self.logic = self._lifetimes.logic
        self._board = Board(stage, self.logic)
        self._reader = ActionReader(self._board, rules)
        self._awaited_inputs = set(protocol.inputs)
        self._at_outset = True
        self._settled: dict[str, Entry] = {}
        self._turning: dict[str, Entry] = {}
        self._edges_unknown: set[str] = set()

    def run(self, steps: list[list[Entry]]) -> None:
        for entries in steps:
            for entry in entries:
                if entry.action.bit is not None:
                    self.logic.define(entry.action.bit, entry.condition)
        for number, entries in enumerate(steps):
            self._play_step(number, entries)
        self._finish(len(steps) - 1)

    def _play_step(self, number: int, entries: list[Entry]) -> None:
        timed = [entry for entry in entries if entry.action.timing == "during"]
        for entry in entries:
            if entry.action.timing == "start":
                self._end(entry, self._begin(entry))
        # The board changes only once every timed action has found its patches and cells.
        self._board.release()
        begun = [(entry, self._begin(entry)) for entry in timed]
        self._check_listing(number)
        self._board.release()
        for entry, shapes in begun:
            self._end(entry, shapes)
        for turn in self._turning.values():
            if turn.step != number:
                raise turn.error("turn", f"expected the turn to go on in step {number}")
            # Between its parts, a turn keeps its patch and cells from instant actions.
            self._board.claim((self._board.find(turn.action.patches[0]),), turn, ALWAYS)
            self._board.claim(turn.action.cells, turn, ALWAYS)
        for entry in entries:
            if entry.action.timing == "end":
                self._end(entry, self._begin(entry))
        if self._awaited_inputs:
            message = f"expected the input '{min(self._awaited_inputs)}' in step 0, found none"
            raise stage_error(self._stage.name, "input", message)

    def _begin(self, entry: Entry) -> list[Shape]:
        action, board = entry.action, self._board
        try:
            found = board.find_all(action.patches)
            result = [] if action.result is None else [board.shape(action.result)]
            self._check_sequence(entry, found, result)
            if found or result:
                self._occupy(entry, found, result)
            effect = self._reader.effect(entry, found + result)
            if action.cycles != effect.cycles:
                message = f"expected {entry} to take {effect.cycles} cycles, found {action.cycles}"
                raise Fault("duration", message)
            if (action.timing == "during") != (effect.cycles > 0):
                raise Fault("timing", "an action runs during its step if and only if it takes time")
            if action.kind == "load" and effect.cycles:
                board.draw_state(result[0].cells, entry)
            entry.operation = effect.operation
            born = isinstance(entry.operation, Birth)
            if action.kind == "input" or (born and not self._lifetimes.has_patch(result[0].qubit)):
                self._sizes.check_birth(result[0], action)
            self._follow_states(entry)
        except TooLargeError:
            raise
        except (Fault, InputError) as fault:
            raise entry.blame(fault) from None
        return found + result

    def _occupy(self, entry: Entry, found: list[Shape], result: list[Shape]) -> None:
        action, board = entry.action, self._board
        cells: list[Cell] = list(action.cells)
        if result and not found:
            validate_name(result[0].qubit, "qubit", NOWHERE)
            board.place(result[0], entry)
            board.claim(result[0].cells, entry, ALWAYS)
            found = result
        elif action.kind in ("move", "overrun"):
            cells += result[0].cells
        elif action.kind == "grow":
            old = set(found[0].cells)
            cells += [cell for cell in result[0].cells if cell not in old]
        board.require_free(cells)
        if len(cells) > len(action.cells) and len(set(cells)) < len(cells):
            shared = min(set(action.cells) & set(result[0].cells))
            raise Fault("overlap", "the region runs through the patch that it leads to", shared)
        condition = ALWAYS if action.kind in _REPLACING else entry.condition
        board.claim([*found, *cells], entry, condition)

    def _check_sequence(self, entry: Entry, found: list[Shape], result: list[Shape]) -> None:
        """The rules on what may come before an action."""
        action, kind = entry.action, entry.action.kind
        if kind == "input" or (kind == "load" and action.timing != "during"):
            if entry.step or action.timing != "start" or not self._at_outset:
                raise Fault("timing", "inputs and resident states come first, in step 0")
        elif found or result:
            self._at_outset = False
        if kind == "input":
            if result[0].qubit not in self._awaited_inputs:
                raise Fault("input", f"the program awaits no input '{result[0].qubit}'")
            self._awaited_inputs.remove(result[0].qubit)
        if kind == "settle":
            self._settled[result[0].qubit] = entry
        watched = self._edges_unknown or self._settled or self._reader.exchanged
        for qubit in [shape.qubit for shape in found] if watched or kind == "inject" else ():
            if qubit in self._edges_unknown:
                message = f"the edges of '{qubit}' depend on the branch, after its last hadamard"
                raise Fault("lifetime", message)
            if (self._settled.pop(qubit, None) is None) == (kind == "inject"):
                raise Fault("inject", f"on '{qubit}', settle and inject must follow each other")
            undoes = kind == "hadamard" and action.order is None
            if qubit in self._reader.exchanged and kind not in ("merge", "overrun") and not undoes:
                message = f"'{qubit}' may only merge until a hadamard undoes the last one"
                raise Fault("hadamard", message)
        if kind == "turn":
            before = self._turning.pop(found[0].qubit, None)
            part = 1 if before is None else (before.action.part or 0) + 1
            if action.part != part:
                raise Fault("turn", f"expected part {part} of the turn, found {action.part}")
            if before is not None and set(before.action.cells) != set(action.cells):
                raise Fault("turn", "every part of a turn uses the same cells")
            if part < self._rules.turn_steps:
                self._turning[found[0].qubit] = entry

    def _is_square(self, index: int) -> bool:
        patch = self._stage.patches[index]
        return patch.dx == patch.dz

    def _follow_states(self, entry: Entry) -> None:
        """No action meets a patch without a state, and none destroys a state that it skips."""
        operation, action, lifetimes = entry.operation, entry.action, self._lifetimes
        # A patch is resized on every branch, whether or not it holds a state there.
        if operation is None or isinstance(operation, Correct | Resize):
            return
        if action.kind == "hadamard" and self._is_square(action.patches[0]):
            if not self.logic.implies(lifetimes.alive_if(operation.qubits[0]), entry.condition):
                self._edges_unknown.add(operation.qubits[0])
        elif action.kind in ("hadamard", "fuse"):
            for qubit in operation.qubits:
                if not self.logic.implies(lifetimes.alive_if(qubit), entry.condition):
                    message = f"{entry} changes the patch of '{qubit}' on every branch"
                    raise Fault("lifetime", f"{message}, but runs only if {entry.condition}")
        needs = () if isinstance(operation, Birth) else operation.qubits
        stateless = not (lifetimes.are_certain(needs) or all(map(lifetimes.has_patch, needs)))
        # An action that runs on no branch needs no state.
        if stateless and self.logic.exclusive(ALWAYS, entry.condition):
            return
        try:
            lifetimes.follow(operation)
        except TooLargeError:
            raise
        except InputError as error:
            raise Fault("lifetime", error.cause) from None

    def _end(self, entry: Entry, shapes: list[Shape]) -> None:
        action = entry.action
        if action.kind == "read" and action.result is None:
            if self._lifetimes.has_patch(qubit := shapes[0].qubit):
                alive = self._lifetimes.alive_if(qubit)
                message = f"{entry} frees the patch of '{qubit}', which holds a state if {alive}"
                raise entry.error("lifetime", message)
            # Two reads with exclusive conditions may share a step.
            if self._board.shapes.get(shapes[0].qubit) is shapes[0]:
                self._board.remove(shapes[0])
        elif action.kind in _REPLACING and action.result is not None:
            for shape in shapes[:-1]:
                self._board.remove(shape)
            self._board.place(shapes[-1], entry)

    def _check_listing(self, number: int) -> None:
        board, name, indices = self._board, self._stage.name, self._stage.steps[number].patches
        try:
            listed = set(board.shapes_of(indices))
        except Fault as fault:
            raise stage_error(
                name, fault.kind, fault.message, step=number, cell=fault.cell
            ) from None
        astray = listed ^ board.standing if listed != board.standing else ()
        for shape in sorted(astray, key=lambda shape: (shape in listed, shape.cells)):
            state = "is listed but not in place" if shape in listed else "is missing from the list"
            message = f"the patch of '{shape.qubit}' {state}"
            raise stage_error(name, "listing", message, step=number, cell=shape.cells[0])
        if len(indices) > len(listed):
            raise stage_error(name, "listing", "the step lists a patch twice", step=number)

    def _finish(self, last: int) -> None:
        board, name = self._board, self._stage.name
        for entry in self._turning.values():
            raise entry.error("turn", "the stage ends before the turn does")
        for entry in self._settled.values():
            raise entry.error("inject", "no injection follows this settle")
        for qubit in sorted(self._reader.exchanged):
            raise board.placed_by[qubit].error("hadamard", "no second hadamard undoes this one")
        for qubit in self._protocol.outputs:
            try:
                self._lifetimes.require_alive(qubit, Operation())
                self._sizes.check_output(board.shapes[qubit])
            except TooLargeError:
                raise
            except (Fault, InputError) as fault:
                cause = fault.message if isinstance(fault, Fault) else fault.cause
                line = self._protocol.output_place.line
                cell = board.placed_by[qubit].cell if qubit in board.placed_by else None
                raise stage_error(name, "output", cause, step=last, cell=cell, line=line) from None
        for index in range(len(self._stage.patches)):
            try:
                board.shape(index)
            except Fault as fault:
                raise stage_error(name, fault.kind, fault.message, cell=fault.cell) from None
