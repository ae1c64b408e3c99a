"""Results that last as long as the design they belong to, and no longer."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def remembered(function: F) -> F:
    """Keep the results on the first argument. A global cache would keep every design searched."""

    @wraps(function)
    def recall(owner: Any, *arguments: Any) -> Any:
        results = owner.__dict__.setdefault("_remembered", {})
        key = (function, *arguments)
        try:
            return results[key]
        except KeyError:
            pass
        results[key] = function(owner, *arguments)
        return results[key]

    return cast(F, recall)
