from setuptools import find_packages, setup

setup(
    name="prism_bench",
    version="0.2.0",
    packages=find_packages(include=["prism_bench*"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/prism_bench"]),
        ("share/prism_bench", ["package.xml"]),
    ],
)
