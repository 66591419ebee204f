using System.Diagnostics;

namespace Mssvae.EndToEnd.Tests;

public sealed class FaultTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public FaultTests() => Tool.Train("simulate", "gaussian", "--samples", "450", "--out", _folder.Root).Succeeded();

    [Theory]
    [InlineData("default", "65")]
    [InlineData("paper", "100")]
    public void Resume_AfterCtrlCAndKill_WritesTheBytesOfAnUnbrokenRun(string preset, string epochs)
    {
        string[] flags =
        [
            "--preset",
            preset,
            "--epochs",
            epochs,
            "--decoder-widths",
            "8",
            "4",
            "--shared-factors",
            "10",
        ];
        Tool.Train(Fit("unbroken", flags)).Succeeded();

        // A test runner's children inherit an ignored SIGINT, which env resets.
        var stopped = Interrupt(
            "INT",
            Tool.Prepare(
                "env",
                ["--default-signal=INT", Tool.TrainPath, .. Fit("model", [.. flags, "--checkpoint-seconds", "0"])]
            )
        );
        Assert.Equal(1, stopped.ExitCode);
        Assert.Contains("--resume", stopped.Errors);
        Tool.Train(Fit("model", flags)).Refused("checkpoint", "--resume");
        Tool.Train(Fit("model", [.. flags, "--resume", "--seed", "2"])).Refused("other settings (seed 1)");
        Assert.NotEqual(
            0,
            Interrupt(
                "KILL",
                Tool.Prepare(Tool.TrainPath, Fit("model", [.. flags, "--resume", "--checkpoint-seconds", "0"]))
            ).ExitCode
        );
        Assert.False(Directory.Exists(_folder["model"]));
        Assert.Contains("resuming after step", Tool.Train(Fit("model", [.. flags, "--resume"])).Succeeded().Errors);

        Assert.All(Directory.GetFiles(_folder["unbroken"], "*", SearchOption.AllDirectories), file =>
            Assert.Equal(File.ReadAllBytes(file), File.ReadAllBytes(file.Replace("unbroken", "model")))
        );
        Assert.Equal([_folder["model"]], Directory.GetFileSystemEntries(_folder.Root, "*model*"));
    }

    [Fact]
    public void Fit_OccupiedOrUnwritableDestination_IsRefusedBeforeTraining()
    {
        var model = _folder.CopyFolder(Fixture.Model(), "model");
        _folder.Write("notes/thesis.txt", "years of work");
        Tool.Train(Fit("model")).Refused("--force");
        Tool.Train(Fit("model", "--resume")).Refused("--force");
        Tool.Train(Fit("notes", "--force")).Refused("not a model folder");
        _folder.Write("notes/model.json", "{}");
        Tool.Train(Fit("notes", "--force")).Refused("thesis.txt");
        Tool.Train(Fit("matrix.tsv/model")).Refused("cannot be written");
        Assert.Contains("case_1", File.ReadAllText(Path.Combine(model, "programs.gmt")));

        Tool.Train(Fit("model", "--force", "--epochs", "1")).Succeeded();
        Assert.Contains("group1_1", File.ReadAllText(Path.Combine(model, "programs.gmt")));
    }

    [Fact]
    public void Fit_NoRoomForTheModel_KeepsTheCheckpoint()
    {
        // A limit on file size fails a write as a full disk does: above the checkpoint's size, below the report's.
        var limited = Tool.Prepare(
            "bash",
            ["-c", "trap '' XFSZ; ulimit -f 280; exec \"$@\"", "bash", Tool.TrainPath, .. Fit("model", "--epochs", "2")]
        );
        limited.Environment["DOTNET_EnableWriteXorExecute"] = "0";
        var outcome = Tool.Run(limited);

        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("The checkpoint is kept", outcome.Errors);
        Assert.Equal([_folder["model.checkpoint"]], Directory.GetFileSystemEntries(_folder.Root, "*model*"));
        Assert.Contains("resuming", Tool.Train(Fit("model", "--epochs", "2", "--resume")).Succeeded().Errors);
    }

    [Fact]
    public void Fit_Diverging_IsReportedOrRecoveredFrom()
    {
        var paper = Tool.Train(Fit("paper", "--preset", "paper", "--learning-rate", "1000", "--epochs", "20"));
        Assert.Equal((1, false), (paper.ExitCode, Directory.Exists(_folder["paper"])));
        Assert.Contains("--learning-rate", paper.Errors);

        Assert.Contains(
            "lower --learning-rate",
            Tool.Train(Fit("model", "--learning-rate", "1000")).Succeeded().Errors
        );
        Assert.All(TsvTable.Read(_folder["model/embeddings.tsv"]).Numbers("shared_1"), value =>
            Assert.InRange(value, -6, 6)
        );
    }

    public void Dispose() => _folder.Dispose();

    private string[] Fit(string output, params string[] flags) =>
        [
            "fit",
            _folder["matrix.tsv"],
            "--samples",
            _folder["samples.tsv"],
            "--group",
            "group",
            "--threads",
            "1",
            "--out",
            _folder[output],
            .. flags,
        ];

    // Signals the fit once it has written a new checkpoint.
    private Outcome Interrupt(string signal, ProcessStartInfo start) =>
        start.InterruptAt(_folder["model.checkpoint"], signal);
}
