from setuptools import Extension, find_packages, setup

setup(
    name="prism_controller",
    version="0.2.0",
    packages=find_packages(include=["prism_controller*"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/prism_controller"]),
        ("share/prism_controller", ["package.xml"]),
    ],
    entry_points={
        "console_scripts": [
            "controller = prism_controller.nodes.controller:main",
            "watchdog = prism_controller.nodes.watchdog:main",
        ]
    },
    ext_modules=[
        Extension(
            "prism_controller.kernel",
            ["prism_controller/kernel.pyx"],
            language="c++",
            extra_compile_args=["-O2", "-g0"],
        ),
    ],
)
