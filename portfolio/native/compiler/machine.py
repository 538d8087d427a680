"""Optimises a translated function for this processor, and makes one object file of it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import binding

from .functions import translate


def object_code(function: Callable[..., Any], entry: str, checked: bool = False) -> bytes:
    """The function, under the name `entry`, with all that it calls."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target, features = binding.Target.from_default_triple(), binding.get_host_cpu_features().flatten()
    machine = target.create_target_machine(binding.get_host_cpu_name(), features, opt=0 if checked else 3, jit=True)
    module = binding.parse_assembly(translate(function, entry, checked))
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    options = binding.create_pipeline_tuning_options(speed_level=1 if checked else 3)
    options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False  # the loops are short
    passes = binding.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    code: bytes = machine.emit_object(module)
    return code
