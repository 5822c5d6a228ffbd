# A CMake toolchain file: build with faultline-cc, and let CTest run each program in Faultline.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR alpha)
set(CMAKE_C_COMPILER faultline-cc)
set(CMAKE_CROSSCOMPILING_EMULATOR faultline run --timeout 60 --dir .)
