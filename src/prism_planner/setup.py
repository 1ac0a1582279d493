from setuptools import Extension, find_packages, setup

setup(
    package_data={"prism_planner": ["py.typed"]},
    name="prism_planner",
    version="0.2.0",
    packages=find_packages(include=["prism_planner*"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/prism_planner"]),
        ("share/prism_planner", ["package.xml"]),
    ],
    entry_points={
        "console_scripts": [
            "planner = prism_planner.nodes.planner:main",
            "dispatcher = prism_planner.nodes.dispatcher:main",
        ]
    },
    # Not through cythonize(): colcon parses what this file prints. Setuptools calls Cython when it builds.
    ext_modules=[
        Extension(
            "prism_planner.search.kernel",
            ["prism_planner/search/kernel.pyx"],
            language="c++",
            extra_compile_args=["-O2", "-g0"],
        )
    ],
)
