from collections import Counter
from pathlib import Path


def test_no_two_test_files_share_a_name():
    # With ROS sourced, launch_testing's plug-in imports every test file by its bare name.
    names = Counter(file.name for file in Path(__file__).parent.rglob("test_*.py"))
    assert [name for name, count in names.items() if count > 1] == []
