import pytest


@pytest.fixture(scope="module", params=["valkey", "redis-server"])
def server(request):
    """For `Stack.store`: the embedded server's binary, and then the system's Redis."""
    return request.getfixturevalue("redis_server") if request.param == "redis-server" else None
