namespace Mssvae.EndToEnd.Tests;

public class ConsensusTests
{
    [SkippableFact]
    public void Workflow_GivesAServableConsensus_AndARerunSkipsFinishedFits()
    {
        using var folder = new TempFolder();
        var snakemake = Tool.Installed("snakemake");
        Tool.Train("simulate", "gaussian", "--samples", "600", "--out", folder.Root).Succeeded();
        void Run(int fits) =>
            Tool.Run(
                    snakemake,
                    "-s",
                    "examples/workflow/Snakefile",
                    "--directory",
                    folder.Root,
                    "--cores",
                    "2",
                    "--config",
                    "matrix=matrix.tsv",
                    "samples=samples.tsv",
                    $"train={Tool.TrainPath}",
                    $"fits={fits}",
                    "flags=--epochs 2"
                )
                .Succeeded();

        Run(2);
        var written = File.GetLastWriteTimeUtc(folder["results/fits/seed-1/model.json"]);
        Run(3);

        Assert.Equal(written, File.GetLastWriteTimeUtc(folder["results/fits/seed-1/model.json"]));
        Assert.Contains("found by 3 fits", File.ReadAllText(folder["results/report.html"]));
        using var server = new Server(folder["results/consensus"]);
        var programs = server.Client().ListPrograms(new()).Programs;
        Assert.Equal(14, programs.Count);
        Assert.All(programs, program => Assert.Equal((1, 1), (program.Stability, program.Genes[0].Support)));
    }

    [SkippableFact]
    public void Workflow_GivenAModelAndAFolder_ScoresEachFileAndJoinsTheTables()
    {
        using var folder = new TempFolder();
        var matrix = Checkout.File("tests/Fixtures/format-1/nb.samples.tsv");
        Directory.CreateDirectory(folder["new"]);
        File.Copy(matrix, folder["new/ward a.tsv"]);
        File.Copy(matrix, folder["new/ward b.tsv"]);
        string[] keys = [$"model={Fixture.Model()}", "new=new", $"infer={Tool.InferPath}"];

        Tool.Run(
                Tool.Installed("snakemake"),
                ["-s", "examples/workflow/Snakefile", "--directory", folder.Root, "--cores", "2", "--config", .. keys]
            )
            .Succeeded();

        var alone = Tool.Infer("embed", Fixture.Model(), matrix, "--out", "-")
            .Succeeded()
            .Output.TrimEnd('\n')
            .Split('\n');
        Assert.Equal([.. alone, .. alone[1..]], File.ReadAllLines(folder["results/factors.tsv"]));
    }
}
