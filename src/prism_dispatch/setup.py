from setuptools import Extension, find_packages, setup

setup(
    name="prism_dispatch",
    version="0.2.0",
    packages=find_packages(include=["prism_dispatch*"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/prism_dispatch"]),
        ("share/prism_dispatch", ["package.xml"]),
    ],
    entry_points={
        "console_scripts": [
            "dispatcher = prism_dispatch.nodes.dispatcher:main",
            "deliveries = prism_dispatch.nodes.deliveries:main",
        ]
    },
    ext_modules=[
        Extension(
            "prism_dispatch.scheduling.kernel",
            ["prism_dispatch/scheduling/kernel.pyx"],
            language="c++",
            extra_compile_args=["-O2", "-g0"],
        )
    ],
)
