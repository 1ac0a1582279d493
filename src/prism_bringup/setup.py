from pathlib import Path

from setuptools import find_packages, setup

setup(
    name="prism_bringup",
    version="0.2.0",
    packages=find_packages(include=["prism_bringup*"]),
    package_data={"prism_bringup": ["config/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/prism_bringup"]),
        ("share/prism_bringup", ["package.xml"]),
        ("share/prism_bringup/config", [str(path) for path in Path("prism_bringup/config").iterdir()]),
        ("share/prism_bringup/launch", [str(path) for path in Path("launch").glob("*.launch.py")]),
        ("share/prism_bringup/rviz", ["rviz/prism.rviz"]),
    ],
    entry_points={"console_scripts": ["container = prism_bringup.container:main"]},
)
