from setuptools import find_packages, setup

setup(
    name="prism_peer",
    version="0.2.0",
    packages=find_packages(include=["prism_peer*"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/prism_peer"]),
        ("share/prism_peer", ["package.xml"]),
    ],
    entry_points={"console_scripts": ["peer = prism_peer.nodes.peer:main"]},
)
