"""PlatformIO gives build_flags to the compiler only. This gives the linker custom_link_flags."""

from SCons.Script import DefaultEnvironment

env = DefaultEnvironment()
env.AppendUnique(LINKFLAGS=env.GetProjectOption("custom_link_flags", "").split())
