# ctest installs into a folder inside the build tree and runs pytest against that.

enable_testing()
set(stage ${CMAKE_BINARY_DIR}/stage)
# Naming the component keeps the real install's manifest, which uninstall needs, untouched.
add_test(NAME stage
         COMMAND ${CMAKE_COMMAND} --install ${CMAKE_BINARY_DIR} --prefix ${stage} --component Unspecified)
add_test(NAME pytest COMMAND ${Python_EXECUTABLE} -m pytest -q WORKING_DIRECTORY ${CMAKE_SOURCE_DIR})
set_tests_properties(stage PROPERTIES FIXTURES_SETUP staged)
set_tests_properties(pytest PROPERTIES
    FIXTURES_REQUIRED staged TIMEOUT 3600 ENVIRONMENT "PYTHONPATH=${stage}/${TVFREQ_PYTHON_DIR}")
