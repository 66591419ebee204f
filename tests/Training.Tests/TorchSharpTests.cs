using System.Diagnostics;
using System.Reflection;

namespace Mssvae.Training.Tests;

public class TorchSharpTests
{
    // The race that this prevents is too rare to provoke. See Training/Numerics/TorchSharpFixes/LiveScalars.targets.
    [Fact]
    public void Wrappers_AreNotOptimised_SoTheirScalarsOutliveTheNativeCall() =>
        Assert.True(typeof(Tensor).Assembly.GetCustomAttribute<DebuggableAttribute>().IsJITOptimizerDisabled);
}
