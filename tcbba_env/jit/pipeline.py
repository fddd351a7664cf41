"""Optimises each kernel once, as a whole.

Numba optimises every function and turns it into machine code, and then does both again inside each
caller, and inside the caller's callers. Here a helper stays as LLVM's text until a kernel needs it.
"""

import uuid
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any, ClassVar

from llvmlite import binding
from numba.core import typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from tcbba_env.jit.scalars import UseStandIns

# Our own kernels have no nested functions, array expressions or `with`, and count no references.
# So they can do without the passes for those. A user's kernel gets them all.
_PLAIN_PACKAGES = ("tcbba_env", "tcbba_baselines")
_NEEDLESS = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.InlineInlinables,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
    typed_passes.NopythonRewrites,
    typed_passes.IRLegalization,
)


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _HelperLibrary(_Library):
    environment: tuple[str, Any]  # The Python objects that it needs, as for `print`.

    @property
    def codegen(self) -> Any:
        """Numba asks for it only to hand over the environment, which must wait for a kernel."""
        return SimpleNamespace(set_env=lambda *named: setattr(self, "environment", named))

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0  # Python never calls it.


class _KernelLibrary(_Library):
    def finalize(self) -> None:
        own = {function.name for function in self.get_defined_functions()}
        libraries = list(_callees_first(self, set()))
        for library in reversed(libraries):  # The linker drops what nothing calls so far.
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)
        for function in self.get_defined_functions():
            if function.name not in own:  # LLVM may then drop it, or change how it is called.
                function.linkage = binding.Linkage.internal
        self._optimize_final_module()
        self._final_module.verify()
        self._finalize_final_module()
        variables = {variable.name for variable in self._final_module.global_variables}
        for library in libraries:
            if isinstance(library, _HelperLibrary) and library.environment[0] in variables:
                self.codegen.set_env(*library.environment)

    def _optimize_final_module(self) -> None:
        """Without numba's first round, whose only purpose is to prune reference counts."""
        manager, builder = self._codegen._module_pass_manager()
        manager.run(self._final_module, builder)


def _callees_first(library: Any, seen: set[Any]) -> Iterator[Any]:
    for used in library._linking_libraries:
        if used not in seen:
            seen.add(used)
            if isinstance(used, _HelperLibrary):  # Numba's own already hold all that they call.
                yield from _callees_first(used, seen)
            yield used


class HelperCompiler(Compiler):
    library: ClassVar[type[JITCodeLibrary]] = _HelperLibrary

    def define_pipelines(self) -> Any:
        # Machine code is linked by name. Numba's counter repeats itself in another process, whose
        # code for another function of this name may come to us through the cache.
        self.state.func_id.unique_id = uuid.uuid4().hex[:16]
        codegen, name = self.state.targetctx.codegen(), self.state.func_id.func_qualname
        self.state.library = self.library(codegen, name)
        self.state.library.enable_object_caching()
        pipelines = super().define_pipelines()
        if self.state.func_id.modname.partition(".")[0] in _PLAIN_PACKAGES:
            for pipeline in pipelines:
                pipeline.passes = [each for each in pipeline.passes if each[0] not in _NEEDLESS]
                pipeline.add_pass_after(UseStandIns, untyped_passes.IRProcessing)
                pipeline.finalize()
        return pipelines


class KernelCompiler(HelperCompiler):
    library = _KernelLibrary
