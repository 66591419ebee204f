namespace Mssvae.Shared.CommandLine;

public enum DeviceChoice
{
    Auto,
    Cpu,
    Cuda,
}
