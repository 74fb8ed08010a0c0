"""Named tuples that kernels pass to each other by address.

Numba passes a tuple of arrays as all its words, several hundred for an instance. That slows both
the calls and the compiler.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

T = TypeVar("T", bound=type)


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target


def by_reference(named_tuple: T) -> T:
    """Kernels may read the fields of such a tuple by name, and pass it on; they cannot make one."""

    @typeof_impl.register(named_tuple)
    def _(value: Any, context: Any) -> _Reference:
        return _Reference(types.BaseTuple.from_types(list(map(typeof, value)), named_tuple))

    return named_tuple


@register_model(_Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@unbox(_Reference)
def _unbox(kind: _Reference, value: Any, c: Any) -> Any:
    native = c.unbox(kind.target, value)
    address = cgutils.alloca_once_value(c.builder, native.value)
    return NativeValue(address, native.is_error, native.cleanup)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return dict(zip(kind.target.fields, kind.target, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _field(context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    return _load(builder, cgutils.gep_inbounds(builder, address, 0, kind.target.fields.index(name)))


def _load(builder: Any, address: Any) -> Any:
    """Word by word, each marked as unchanging, so that loops read it once."""
    kind = address.type.pointee
    if not isinstance(kind, ir.Aggregate):
        word = builder.load(address)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = kind(ir.Undefined)
    for k in range(len(kind.elements)):
        part = _load(builder, cgutils.gep_inbounds(builder, address, 0, k))
        value = builder.insert_value(value, part, k)
    return value
