using System.Diagnostics;

namespace Mssvae.EndToEnd.Tests;

/// <summary>What a command may write over, and what it leaves behind.</summary>
public sealed class OutputTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public OutputTests()
    {
        Directory.CreateDirectory(_folder["model/tables"]);
        foreach (var file in Directory.GetFiles(Checkout.File("tests/Fixtures/format-4/logs")))
        {
            File.Copy(file, _folder[$"model/{Path.GetFileName(file)}"]);
        }

        _folder.Write("model/tables/programs.tsv", "kept");
        File.Copy(Checkout.File("tests/Fixtures/format-2/e775194/samples.tsv"), _folder["matrix.tsv"]);
        Directory.CreateSymbolicLink(_folder["here"], ".");
        Directory.CreateSymbolicLink(_folder["current"], "here/model");
        File.CreateSymbolicLink(_folder["latest.tsv"], "matrix.tsv");
    }

    [Theory]
    [InlineData("embed model matrix.tsv --out current/model.json")]
    [InlineData("embed current matrix.tsv --out model/tables/programs.tsv")]
    [InlineData("embed model matrix.tsv --out here/here/matrix.tsv")]
    [InlineData("reconstruct model latest.tsv --out matrix.tsv")]
    [InlineData("label model --out model/run.json")]
    [InlineData("enrich model --out current/associations.tsv")]
    [InlineData("extend model matrix.tsv --force --out here/model")]
    [InlineData("fit matrix.tsv --samples current/embeddings.tsv --force --out model")]
    [InlineData("simulate planted latest.tsv --out here")]
    public void NoOutput_LandsOnAnInputOrAModel_ByAnyPath(string command)
    {
        string[] Contents() =>
            [
                .. Directory
                    .GetFiles(_folder["model"], "*", SearchOption.AllDirectories)
                    .Append(_folder["matrix.tsv"])
                    .Select(File.ReadAllText),
            ];
        var before = Contents();
        var start = Tool.Prepare(
            command.Split(' ')[0] is "embed" or "reconstruct" ? Tool.InferPath : Tool.TrainPath,
            command.Split(' ')
        );
        start.WorkingDirectory = _folder.Root;

        start.Run().Refused("another", "--out");

        Assert.Equal(before, Contents());
    }

    [Fact]
    public void AFullStandardError_EndsNoWork_ButIsNoSuccess()
    {
        var outcome = Tool.Run(
            "sh",
            "-c",
            "exec \"$@\" 2>/dev/full",
            "sh",
            Tool.InferPath,
            "embed",
            _folder["model"],
            _folder["matrix.tsv"],
            "--out",
            _folder["out.tsv"]
        );

        Assert.Equal(1, outcome.ExitCode);
        Assert.Equal(8, TsvTable.Read(_folder["out.tsv"]).Rows.Count);
    }

    [Fact]
    public void Sigterm_LeavesNoPartialFile()
    {
        var lines = File.ReadLines(_folder["matrix.tsv"]).Select(line => line.Split('\t'));
        var many = lines.Select(
            (row, at) =>
                string.Join(
                    '\t',
                    Enumerable.Range(0, 40_000).Select(sample => at == 0 ? $"s{sample}" : row[1]).Prepend(row[0])
                )
        );
        File.WriteAllLines(_folder["many.tsv"], many);
        string[] Outputs() => Directory.GetFiles(_folder.Root, "out.tsv*");
        using var run = Process.Start(
            Tool.Prepare(
                Tool.InferPath,
                "embed",
                _folder["model"],
                _folder["many.tsv"],
                "--threads",
                "1",
                "--group-evidence",
                "--out",
                _folder["out.tsv"]
            )
        );

        Assert.True(SpinWait.SpinUntil(() => Outputs().Length > 0, 60_000));
        Tool.Run("kill", $"{run.Id}");
        run.WaitForExit();

        Assert.Equal(143, run.ExitCode);
        Assert.Empty(Outputs());
    }

    public void Dispose() => _folder.Dispose();
}
