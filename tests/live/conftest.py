import pytest


class Live:
    """The topology `net`, with files as its sources."""

    def __init__(self, service, folder):
        self.service, self.folder = service, folder

    def write(self, name, text):
        (self.folder / name).write_text(text)

    def follow(self, options=None, **texts):
        """Add, in one command, a CSV file of each name."""
        for name, text in texts.items():
            self.write(f"{name}.csv", text)
        paths = [str(self.folder / f"{name}.csv") for name in texts]
        self.service.sources.add("ann", "net", paths, options or {})

    def sync(self, force=False, drop_edits=False, **texts):
        for name, text in texts.items():
            self.write(f"{name}.csv", text)
        return self.service.syncing.sync("ann", "net", force, drop_edits)

    def edit(self, *changes):
        self.service.topologies.edit("bob", "net", list(changes))

    def network(self):
        return self.service.topologies.network("net")

    def links(self, field="capacity"):
        return {link.id: getattr(link, field) for link in self.network().links}

    def sizes(self):
        return {demand.id: demand.size for demand in self.network().demands}


@pytest.fixture
def live(service, tmp_path):
    return Live(service, tmp_path)
