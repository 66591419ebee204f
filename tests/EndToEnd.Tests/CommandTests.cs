namespace Mssvae.EndToEnd.Tests;

public sealed class CommandTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Fact]
    public void Demo_PrintsProgramsAndFactors()
    {
        var output = Tool.Run(Checkout.Built("examples/Demo", "Demo"), _folder["model"]).Succeeded().Output;
        Assert.Matches(@"shared_1 +\d+ genes", output);
        Assert.Matches(@"T72_CT_H12\n  factors: -?\d", output);
    }

    [Fact]
    public void Fit_CudaInACpuBuild_IsAClearError() =>
        Fit("--device", "cuda").Refused("CUDA is not available", "--device cpu");

    [Theory]
    [InlineData("--epochs", "0")]
    [InlineData("--likelihood", "poisson")]
    [InlineData("--decoder-widths", "8")]
    [InlineData("--epoch", "3")]
    public void Fit_BadFlag_NamesIt(string flag, string value) => Fit(flag, value).Refused(flag);

    [Fact]
    public void Infer_ShipsNoLibtorch() =>
        Assert.Empty(Directory.GetFiles(Path.GetDirectoryName(Tool.InferPath), "*torch*", SearchOption.AllDirectories));

    public void Dispose() => _folder.Dispose();

    private Outcome Fit(params string[] flags) =>
        Tool.Train([
            "fit",
            TrainedModel.Matrix,
            "--samples",
            TrainedModel.Sheet,
            "--group",
            "group",
            "--out",
            _folder["model"],
            .. flags,
        ]);
}
