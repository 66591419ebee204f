using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using Google.Protobuf.Reflection;
using Mssvae.Shared;

namespace Mssvae.EndToEnd.Tests;

/// <summary>What users wrote programs against is still there. See tests/Fixtures/README.md.</summary>
public sealed class ReleasedApiTests
{
    private const BindingFlags Declared =
        BindingFlags.DeclaredOnly
        | BindingFlags.Public
        | BindingFlags.NonPublic
        | BindingFlags.Instance
        | BindingFlags.Static;

    [Fact]
    public void CSharp_HasEveryReleasedTypeAndMember() =>
        AssertHasReleased("released-csharp.txt", [.. typeof(Notices).Assembly.GetExportedTypes().SelectMany(Describe)]);

    [SkippableFact]
    public void Python_HasEveryReleasedFunctionAndArgument()
    {
        var listed = Tool.Python(
            "anndata grpc h5py pandas",
            "tests/EndToEnd.Tests/list_python_api.py",
            "clients/python/src"
        );

        AssertHasReleased("released-python.txt", listed.TrimEnd().Split('\n'));
    }

    [SkippableFact]
    public void R_HasEveryReleasedFunctionAndArgument()
    {
        var listed = Tool.Run(Tool.Installed("Rscript"), "tests/EndToEnd.Tests/list_r_api.R", "clients/r").Succeeded();

        AssertHasReleased("released-r.txt", listed.Output.TrimEnd().Split('\n'));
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
    public void Tables_BeginWithTheirReleasedColumns()
    {
        using var folder = new TempFolder();
        var (data, released) = ("tests/Fixtures/format-2/e775194", "tests/Fixtures/format-3/c39bd91");
        string[] cohort = [$"{data}/training.tsv.gz", "--samples", $"{data}/training-sheet.tsv"];
        Tool.Train(["fit", .. cohort, "--batch", "site", "--covariate", "age", "--out", folder["model"]]).Succeeded();
        string[] all = ["--details", "--group-evidence", "--all-programs", "--out", folder["model/embed.tsv"]];
        Tool.Infer(["embed", folder["model"], .. cohort, .. all]).Succeeded();
        Tool.Train("fit", $"{released}/counts.tsv.gz", $"{released}/array.tsv.gz", "--out", folder["platforms"])
            .Succeeded();

        var tables = File.ReadLines(Checkout.File("tests/Fixtures/released-columns.txt"))
            .Select(line => line.Split('\t'));

        Assert.All(tables, table =>
            Assert.Equal(table[1..], TsvTable.Read(folder[table[0]]).Header.Take(table.Length - 1))
        );
    }

    private static IEnumerable<string> Describe(Type type) =>
        [
            $"{type}",
            .. type.GetInterfaces()
                .Append(type.BaseType)
                .Where(parent => !type.IsEnum && parent?.IsVisible == true)
                .Select(parent => $"{type} is a {parent}"),
            .. type.GetMembers(Declared).Select(Signature).OfType<string>().Select(member => $"{type}: {member}"),
        ];

    // Null for what a caller cannot name. A property shows as its accessors.
    private static string Signature(MemberInfo member) =>
        member switch
        {
            FieldInfo { IsPublic: true, IsSpecialName: false } field =>
                $"{field.FieldType} {field.Name}{(field.DeclaringType.IsEnum ? $" = {field.GetRawConstantValue()}" : "")}",
            MethodBase method when (method.IsPublic || method.IsFamily) && !IsOfEveryRecord(method) =>
                $"{(method.IsStatic ? "static " : "")}{(method as MethodInfo)?.ReturnType} {method.Name}"
                    + $"({string.Join(", ", method.GetParameters().Select(Describe))})",
            _ => null,
        };

    private static bool IsOfEveryRecord(MethodBase method) =>
        method.IsDefined(typeof(CompilerGeneratedAttribute)) && !Regex.IsMatch(method.Name, "^(get_|set_|Deconstruct)");

    private static string Describe(ParameterInfo parameter) =>
        $"{(parameter.Position == 0 && parameter.Member.IsDefined(typeof(ExtensionAttribute)) ? "this " : "")}"
        + $"{parameter.ParameterType} {parameter.Name}{(parameter.IsOptional ? "?" : "")}";

    private static void AssertHasReleased(string list, string[] current)
    {
        // Namespaces of the framework only make the list longer.
        current = [.. current.Select(line => Regex.Replace(line, @"System\.(\w+\.)*|`\d", "").Replace("  ", " "))];
        var released = File.ReadAllLines(Checkout.File($"tests/Fixtures/{list}"));
        Assert.Empty(released.Except(current));
        Assert.True(
            !current.Except(released).Any(),
            $"Append these to {list}:\n{string.Join('\n', current.Except(released))}"
        );
    }
}
