from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

setup(
    name="prism_planner",
    version="0.1.0",
    packages=find_packages(include=["prism_planner*"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/prism_planner"]),
        ("share/prism_planner", ["package.xml"]),
    ],
    ext_modules=cythonize(
        Extension("prism_planner.search.kernel", ["prism_planner/search/kernel.pyx"], extra_compile_args=["-O2", "-g0"])
    ),
)
