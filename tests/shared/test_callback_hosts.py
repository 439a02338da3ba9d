import pytest

from shared.callback_hosts import allowed_url
from shared.errors import Refusal
from shared.settings import Settings

HOSTS = "ris.example.org, lab.example.org:443 [::1]:80"


@pytest.mark.parametrize("url", ["https://RIS.example.org:9/a?b", "https://lab.example.org/", "http://[::1]/"])
def test_a_listed_host_is_allowed(url):
    assert allowed_url(url, HOSTS).host in HOSTS


@pytest.mark.parametrize(
    "url",
    [
        "http://lab.example.org/",
        "https://ris.example.org.example.net/",
        "https://a.ris.example.org/",
        "http://[::1]:81",
    ],
)
def test_a_near_miss_is_not(url):
    with pytest.raises(Refusal, match="allow-list"):
        allowed_url(url, HOSTS)


@pytest.mark.parametrize("hosts", ["*", "https://ris.example.org", "a:99999", "a:port", "me@ris.example.org"])
def test_a_list_that_would_mislead_stops_the_start(hosts):
    with pytest.raises(Refusal, match="TAWARA_CALLBACK_HOSTS"):
        Settings.from_environment({"TAWARA_CALLBACK_HOSTS": hosts})
