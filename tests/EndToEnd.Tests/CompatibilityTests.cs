using System.Text.RegularExpressions;
using Google.Protobuf.Reflection;
using Mssvae.Shared.Tables;

namespace Mssvae.EndToEnd.Tests;

/// <summary>What was released keeps working. See tests/Fixtures/README.md.</summary>
public sealed class CompatibilityTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Theory]
    [InlineData("nb", "embed", "expected")]
    [InlineData("nb", "reconstruct", "reconstructed")]
    [InlineData("gaussian", "embed", "expected")]
    [InlineData("gaussian", "reconstruct", "reconstructed")]
    public void Format1Model_GivesItsReleasedResults(string likelihood, string command, string result)
    {
        var model = Fixture.Model(likelihood);
        string[] flags =
        [
            .. likelihood == "gaussian" ? new[] { "--batch", "batch" } : [],
            .. command == "embed" ? new[] { "--details" } : [],
        ];
        Tool.Infer([
                command,
                model,
                $"{model}.samples.tsv",
                "--samples",
                Path.Combine(model, "../sheet.tsv"),
                "--group",
                "group",
                "--out",
                _folder["out.tsv"],
                .. flags,
            ])
            .Succeeded();

        AssertReleasedResult($"{model}.{result}.tsv");
    }

    [Theory]
    [InlineData("covariates")]
    [InlineData("extended")]
    public void Format2Model_GivesItsReleasedResultsAndAReport(string name)
    {
        var fixtures = Checkout.File("tests/Fixtures/format-2");
        var model = $"{fixtures}/{name}";
        string[] arguments =
        [
            model,
            $"{fixtures}/samples.tsv",
            "--samples",
            $"{fixtures}/sheet.tsv",
            "--out",
            _folder["out.tsv"],
        ];
        Tool.Infer(["embed", .. arguments, "--details"]).Succeeded();
        AssertReleasedResult($"{model}.expected.tsv");
        Tool.Infer(["reconstruct", .. arguments]).Succeeded();
        AssertReleasedResult($"{model}.reconstructed.tsv");
        Tool.Train("report", model, "--out", _folder.Root).Succeeded();
        Assert.Equal(File.ReadLines($"{model}/associations.tsv"), File.ReadLines(_folder["tables/associations.tsv"]));
    }

    private void AssertReleasedResult(string path)
    {
        var (expected, actual) = (TsvTable.Read(path), TsvTable.Read(_folder["out.tsv"]));
        Assert.Equal(expected.Names(), actual.Names());
        Assert.All(expected.Header.Skip(1), column =>
            Assert.Equal(expected.Text(column), actual.Text(column), (a, b) =>
                a == b
                || (
                    double.TryParse(a, out var x)
                    && double.TryParse(b, out var y)
                    && Math.Abs(x - y) <= (column == "fit_percentile" ? 0.1 : 1e-4 * Math.Max(1, Math.Abs(x)))
                )
            )
        );
    }

    [Fact]
    public void Format1Model_StillGivesAReport()
    {
        Tool.Train("report", Fixture.Model(), "--out", _folder.Root).Succeeded();
        Assert.Equal(["shared_1", "shared_2", "case_1"], TsvTable.Read(_folder["tables/programs.tsv"]).Names());
    }

    [Fact]
    public void Format1Checkpoint_Resumes()
    {
        var fixtures = Checkout.File("tests/Fixtures/format-1");
        File.Copy($"{fixtures}/interrupted.checkpoint", _folder["model.checkpoint"]);
        var outcome = Tool.Train(
            "fit",
            $"{fixtures}/training.tsv.gz",
            "--samples",
            $"{fixtures}/training-sheet.tsv",
            "--group",
            "group",
            "--threads",
            "1",
            "--resume",
            "--out",
            _folder["model"]
        );
        Assert.Contains("resuming after step", outcome.Succeeded().Errors);
        Assert.Equal(
            File.ReadAllLines($"{fixtures}/nb/programs.gmt").Select(line => line.Split('\t')[0]),
            TsvTable.Read(_folder["model/tables/programs.tsv"]).Names()
        );
    }

    [Fact]
    public void Format2Checkpoint_Resumes()
    {
        var fixtures = Checkout.File("tests/Fixtures/format-2");
        File.Copy($"{fixtures}/interrupted.checkpoint", _folder["model.checkpoint"]);
        string[] data =
        [
            $"{fixtures}/training.tsv.gz",
            "--samples",
            $"{fixtures}/training-sheet.tsv",
            "--group",
            "group",
        ];

        var outcome = Tool.Train([
            "fit",
            .. data,
            "--covariate",
            "age",
            "--threads",
            "1",
            "--resume",
            "--out",
            _folder["model"],
        ]);

        Assert.Contains("resuming after step", outcome.Succeeded().Errors);
        Assert.Equal(
            File.ReadLines($"{fixtures}/interrupted.gmt").Select(line => line.Split('\t')[0]),
            TsvTable.Read(_folder["model/tables/programs.tsv"]).Names()
        );
    }

    [Theory]
    [InlineData("nb", "--batch batch")]
    [InlineData("gaussian", "--likelihood gaussian --transform log")]
    [InlineData(
        "paper",
        "--preset paper --epochs 150 --encoder-widths 8 8 --decoder-widths 4 4 --shared-factors 3 --group-factors 1"
    )]
    public void Format1Checkpoint_OfSelectedGenes_ResumesToAWholeModel(string name, string flags)
    {
        var fixtures = Checkout.File("tests/Fixtures/format-1/selected");
        File.Copy($"{fixtures}/{name}.checkpoint", _folder["model.checkpoint"]);
        string[] data = [$"{fixtures}/counts.tsv.gz", "--samples", $"{fixtures}/samples.tsv", "--group", "group"];

        var outcome = Tool.Train([
            "fit",
            .. data,
            "--threads",
            "1",
            "--top-genes",
            "100",
            .. flags.Split(' '),
            "--resume",
            "--out",
            _folder["model"],
        ]);

        Assert.Contains("on 100 genes, resuming after step", outcome.Succeeded().Errors);
        static IEnumerable<string> Owners(string gmt) => File.ReadLines(gmt).Select(line => line.Split('_')[0]);
        static IEnumerable<string> Genes(string gmt) => File.ReadLines(gmt).SelectMany(line => line.Split('\t')[2..]);
        Assert.Equal(Owners($"{fixtures}/{name}.gmt"), Owners(_folder["model/programs.gmt"]));
        var (released, resumed) = (
            Genes($"{fixtures}/{name}.gmt").ToHashSet(),
            Genes(_folder["model/programs.gmt"]).ToHashSet()
        );
        Assert.InRange(released.Intersect(resumed).Count(), 0.9 * released.Union(resumed).Count(), 100);
        Assert.Contains(
            "Scored 160 samples",
            Tool.Infer(["embed", _folder["model"], .. data, "--out", _folder["out.tsv"]]).Succeeded().Errors
        );
    }

    [Fact]
    public void Proto_HasEveryReleasedMethodFieldAndValue()
    {
        var file = InferenceReflection.Descriptor;
        static string TypeOf(FieldDescriptor field) =>
            field.FieldType switch
            {
                FieldType.Message => field.MessageType.Name,
                FieldType.Enum => field.EnumType.Name,
                var plain => $"{plain}",
            };
        AssertHasReleased(
            "released-api.txt",
            [
                .. file
                    .Services.SelectMany(service => service.Methods)
                    .Select(method =>
                        $"{method.FullName} {method.InputType.Name} "
                        + $"{method.OutputType.Name}{(method.IsClientStreaming && method.IsServerStreaming ? " stream" : "")}"
                    ),
                .. file
                    .MessageTypes.SelectMany(message => message.Fields.InFieldNumberOrder())
                    .Select(field =>
                        $"{field.FullName} = {field.FieldNumber} {(field.IsRepeated ? "repeated " : "")}{TypeOf(field)}"
                    ),
                .. file.EnumTypes.SelectMany(type => type.Values).Select(value => $"{value.FullName} = {value.Number}"),
            ]
        );
    }

    [Fact]
    public void Help_HasExamplesAndEveryReleasedFlag()
    {
        List<string> flags = [];
        foreach (var program in new[] { Tool.TrainPath, Tool.InferPath })
        {
            Assert.Matches(@"^\d+\.\d+\.\d+\n$", Tool.Run(program, "--version").Succeeded().Output);
            foreach (
                var command in Regex
                    .Matches(Tool.Run(program, "--help").Succeeded().Output.Split("Examples:")[1], @"mssvae-\w+ (\w+)")
                    .Select(match => match.Groups[1].Value)
            )
            {
                var help = Tool.Run(program, command, "--help").Succeeded().Output;
                Assert.Matches($@"Examples:\n  {Path.GetFileName(program)} {command}\s", help);
                flags.AddRange(
                    Regex
                        .Matches(help, @"^  (--[\w-]+)", RegexOptions.Multiline)
                        .Select(match => $"{command} {match.Groups[1]}")
                );
            }
        }

        AssertHasReleased("released-flags.txt", [.. flags]);
    }

    [Fact]
    public void Clients_HaveThisReleasesProtoAndVersion()
    {
        var set = FileDescriptorSet.Parser.ParseFrom(
            File.ReadAllBytes(Checkout.File("clients/python/src/mssvae/inference.desc"))
        );
        var shipped = Assert.Single(set.File);

        // protoc adds these to a descriptor set, and leaves them out of generated code.
        var messages = shipped.MessageType.Concat(shipped.MessageType.SelectMany(message => message.NestedType));
        foreach (var field in messages.SelectMany(message => message.Field))
        {
            field.ClearJsonName();
        }

        Assert.Equal(InferenceReflection.Descriptor.ToProto(), shipped);
        Assert.Contains(
            $"Version: {Tool.Infer("--version").Output.Trim()}",
            File.ReadAllLines(Checkout.File("clients/r/DESCRIPTION"))
        );
    }

    [Fact]
    public void Verify_PrintsTheHashOfAWholeModel_AndNamesADamagedFile()
    {
        var model = _folder.CopyFolder(Fixture.Model(), "copy");
        var hash = Tool.Infer("verify", model).Succeeded().Output.Trim();
        Assert.Contains(hash, File.ReadAllText($"{Fixture.Model()}.expected.tsv"));
        File.AppendAllText($"{model}/members.tsv", "x");
        Tool.Infer("verify", model).Refused("members.tsv");
    }

    public void Dispose() => _folder.Dispose();

    private static void AssertHasReleased(string list, string[] current)
    {
        var released = File.ReadAllLines(Checkout.File($"tests/Fixtures/{list}"));
        Assert.Empty(released.Except(current));
        Assert.True(
            !current.Except(released).Any(),
            $"Append these to {list}:\n{string.Join('\n', current.Except(released))}"
        );
    }
}
