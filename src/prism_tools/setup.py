from setuptools import find_packages, setup

setup(
    name="prism_tools",
    version="0.2.0",
    packages=find_packages(include=["prism_fleet", "prism_tools*"]),
    package_data={"prism_fleet": ["py.typed"], "prism_tools.report": ["web/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/prism_tools"]),
        ("share/prism_tools", ["package.xml"]),
        ("lib/prism_tools", ["scripts/prism"]),
    ],
    entry_points={"console_scripts": ["prism = prism_tools.cli:main"]},
)
