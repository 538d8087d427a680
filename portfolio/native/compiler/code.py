"""The instructions of one function. In checked mode they come with tests, and the first that fails ends the kernel."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir

INT, FLOAT, POINTER = ir.IntType(64), ir.DoubleType(), ir.PointerType()
FAULT = "portfolio_fault"  # in checked code, a variable that is 0 or the address of a text


class Unsupported(Exception):
    """A kernel has left the part of Python that can be compiled."""


def known(value: Any) -> int | None:
    """An integer's value, if it is a constant."""
    return value.constant if isinstance(value, ir.Constant) and value.type == INT else None


class Code(ir.IRBuilder):  # type: ignore[misc]
    def __init__(self, function: Any):
        super().__init__(function.append_basic_block())
        self._fault = self.module.globals.get(FAULT)
        self.checked = self._fault is not None
        self.line = ""  # of the statement that is being written

    def within(self, value: Any, low: int, high: int, fault: str) -> None:
        """A constant outside the range is refused at once."""
        if (number := known(value)) is not None and not low <= number <= high:
            raise Unsupported(f"{fault}: {number}")
        self.insist(lambda: self.icmp_unsigned("<=", self.sub(value, INT(low)), INT(high - low)), fault)

    def insist(self, holds: Callable[[], Any], fault: str) -> None:
        if not self.checked:
            return
        text = bytearray(f"{self.line}: {fault}\0".encode())
        stored = ir.GlobalVariable(self.module, ir.ArrayType(ir.IntType(8), len(text)), self.module.get_unique_name())
        stored.initializer, stored.linkage, stored.global_constant = stored.value_type(text), "private", True
        with self.if_then(self.not_(holds()), likely=False):
            self.store(self.ptrtoint(stored, INT), self._fault)
            self._give_up()

    def after_a_call(self) -> None:
        if self.checked:
            with self.if_then(self.icmp_unsigned("!=", self.load(self._fault), INT(0)), likely=False):
                self._give_up()

    def _give_up(self) -> None:
        result = self.function.ftype.return_type
        if isinstance(result, ir.VoidType):
            self.ret_void()
        else:
            self.ret(result(None))
