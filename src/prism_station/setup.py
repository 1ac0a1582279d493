from setuptools import find_packages, setup

setup(
    name="prism_station",
    version="0.2.0",
    packages=find_packages(include=["prism_station*"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/prism_station"]),
        ("share/prism_station", ["package.xml"]),
    ],
    entry_points={
        "console_scripts": [
            "relay = prism_station.nodes.relay:main",
            "adapter = prism_station.nodes.adapter:main",
            "amcl_link = prism_station.nodes.amcl_link:main",
            "tracker = prism_station.nodes.tracker:main",
        ]
    },
)
