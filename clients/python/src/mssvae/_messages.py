"""The service's messages, built from its descriptor set. Generated stubs would tie the package to one protobuf."""

from importlib import resources
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

SERVICE = "mssvae.v1.InferenceService"

# A pool of its own cannot clash with stubs that the user generated.
_POOL = descriptor_pool.DescriptorPool()
_DESCRIPTORS = resources.files(__package__).joinpath("inference.desc").read_bytes()
for _file in descriptor_pb2.FileDescriptorSet.FromString(_DESCRIPTORS).file:
    _POOL.AddSerializedFile(_file.SerializeToString())


def method_types(method: str) -> tuple[Any, Any]:
    """The classes of a call's request and reply."""
    descriptor = _POOL.FindServiceByName(SERVICE).methods_by_name[method]
    return _class_of(descriptor.input_type), _class_of(descriptor.output_type)


def spelling(enum: str, number: int) -> str:
    """An enum's value as the files spell it: QUALITY_FLAG_NOT_COUNTS is not-counts."""
    values = _POOL.FindEnumTypeByName(f"mssvae.v1.{enum}").values_by_number
    if number not in values:
        return f"unknown-{number}"

    prefix = values[0].name.removesuffix("UNSPECIFIED")
    return str(values[number].name).removeprefix(prefix).lower().replace("_", "-")


def _class_of(descriptor: Any) -> Any:
    # protobuf 4.22 brought the first way, and 6 removed the second.
    factory: Any = message_factory
    if hasattr(factory, "GetMessageClass"):
        return factory.GetMessageClass(descriptor)
    return factory.MessageFactory(_POOL).GetPrototype(descriptor)
