import shutil

import pytest

from workflow.folders import INTERBIRTH, Folder, small_study


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("finished") / "étude {1} of mine", small_study())
    folder.first_run = folder.run(*INTERBIRTH, "--cores", "2")
    assert folder.first_run.returncode == 0, folder.first_run.stdout
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    """A copy of the finished study, in another place."""
    copy = Folder(tmp_path / "copy", small_study())
    shutil.copytree(finished.path, copy.path, dirs_exist_ok=True)
    return copy
