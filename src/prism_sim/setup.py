from setuptools import Extension, find_packages, setup

setup(
    name="prism_sim",
    version="0.2.0",
    packages=find_packages(include=["prism_sim*"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/prism_sim"]),
        ("share/prism_sim", ["package.xml"]),
    ],
    entry_points={"console_scripts": ["gazebo = prism_sim.nodes.gazebo:main", "sim = prism_sim.nodes.robots:main"]},
    ext_modules=[
        Extension(
            "prism_sim.wheels.kernel",
            ["prism_sim/wheels/kernel.pyx"],
            language="c++",
            extra_compile_args=["-O2", "-g0"],
        ),
    ],
)
