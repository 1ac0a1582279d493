from setuptools import find_packages, setup

setup(
    name="prism_recording",
    version="0.2.0",
    packages=find_packages(include=["prism_recording*"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/prism_recording"]),
        ("share/prism_recording", ["package.xml"]),
    ],
    entry_points={
        "console_scripts": [
            "recorder = prism_recording.nodes.recorder:main",
            "bag = prism_recording.nodes.bag:main",
            "markers = prism_recording.nodes.markers:main",
            "replay = prism_recording.nodes.replay:main",
        ]
    },
)
