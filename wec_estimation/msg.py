"""The ROS messages of a package that colcon did not build. They are compiled on first use."""

from typing import Any

from wec_estimation.nodes._message_build import load_messages

_MESSAGES = load_messages()
__path__ = list(_MESSAGES.__path__)
__all__ = [name for name in vars(_MESSAGES) if name[0].isupper()]


def __getattr__(name: str) -> Any:
    return getattr(_MESSAGES, name)
