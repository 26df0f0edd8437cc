"""Named tuples that compiled code passes by reference.

numba would pass each word of each array in a tuple as an argument of its own. For a layout that is hundreds, which
makes calls slow, and compiling slower.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing import templates

from slipfield.common import fingerprint

Class = TypeVar("Class", bound=type)
_numba: Any = extending  # its annotations do not allow for new types
_templates: Any = templates


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"{target.instance_class.__name__}.{fingerprint.of_data(str(target))}")


@_numba.register_model(_Reference)
class _ReferenceModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, ir.IntType(8).as_pointer())


@_numba.unbox(_Reference)
def _unbox(kind: _Reference, value: Any, boxer: Any) -> Any:
    """The tuple lives on the stack of the kernel's wrapper."""
    native = boxer.unbox(kind.target, value)
    address = boxer.builder.bitcast(cgutils.alloca_once_value(boxer.builder, native.value), cgutils.voidptr_t)
    return _numba.NativeValue(address, is_error=native.is_error, cleanup=native.cleanup)


@_numba.infer_getattr
class _Members(_templates.AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return dict(zip(kind.target.fields, kind.target, strict=True)).get(name)


@_numba.lower_getattr_generic(_Reference)
def _member(context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    whole = builder.bitcast(address, context.get_value_type(kind.target).as_pointer())
    member = builder.load(cgutils.gep_inbounds(builder, whole, 0, kind.target.fields.index(name)))
    member.set_metadata("invariant.load", builder.module.add_metadata([]))
    return member


def by_reference(named_tuple: Class) -> Class:
    """Compiled code can then read its members by name, but not make, unpack or return one."""

    @_numba.typeof_impl.register(named_tuple)
    def _type_of(value: Any, context: Any) -> _Reference:
        members = [_numba.typeof_impl(member, context) for member in value]
        return _Reference(types.NamedTuple(members, named_tuple))

    return named_tuple
