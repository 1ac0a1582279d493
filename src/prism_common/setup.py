from setuptools import Extension, find_packages, setup

setup(
    name="prism_common",
    version="0.2.0",
    packages=find_packages(include=["prism_common*"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/prism_common"]),
        ("share/prism_common", ["package.xml"]),
    ],
    ext_modules=[
        Extension(
            "prism_common.model.kernel",
            ["prism_common/model/kernel.pyx"],
            language="c++",
            extra_compile_args=["-O2", "-g0"],
        ),
        Extension(
            "prism_common.poses.kernel",
            ["prism_common/poses/kernel.pyx"],
            language="c++",
            extra_compile_args=["-O2", "-g0"],
        ),
    ],
)
