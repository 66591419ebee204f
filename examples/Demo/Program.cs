// Trains on the myoblasts in examples/data, serves the model, and scores four unseen cells over gRPC.
using System.Diagnostics;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

DirectoryInfo output = new(AppContext.BaseDirectory); // examples/Demo/bin/CONFIGURATION/FRAMEWORK
string root = Path.GetFullPath("../../../../..", output.FullName);
string model = args is [string folder] ? Path.GetFullPath(folder) : "artifacts/myoblasts";

using Process training = Start(
    "Training",
    "mssvae-train",
    [
        "fit",
        "examples/data/myoblasts.tsv.gz",
        "--samples",
        "examples/data/samples.tsv",
        "--group",
        "group",
        "--force",
        "--out",
        model,
    ]
);
await training.WaitForExitAsync();
if (training.ExitCode != 0)
{
    return training.ExitCode;
}

using Process server = Start("Inference", "mssvae-infer", ["serve", model, "--port", "0"], captureLog: true);
try
{
    while (await server.StandardError.ReadLineAsync() is string line)
    {
        Console.WriteLine(line.StartsWith('{') ? JsonNode.Parse(line)!["Message"] : line);
        if (Regex.Match(line, @"gRPC at (http://[\d.:]+\d)") is { Success: true } listening)
        {
            using Process client = Start(
                "examples/Client",
                "Client",
                [listening.Groups[1].Value, "examples/data/new_cells.tsv"]
            );
            await client.WaitForExitAsync();
            return client.ExitCode;
        }
    }

    return 1;
}
finally
{
    server.Kill();
}

Process Start(string project, string program, string[] arguments, bool captureLog = false)
{
    Console.WriteLine($"\n$ {program} {string.Join(' ', arguments)}");
    string path = Path.Combine(root, project, "bin", output.Parent!.Name, output.Name, program);
    return Process.Start(
        new ProcessStartInfo(path, arguments) { WorkingDirectory = root, RedirectStandardError = captureLog }
    )!;
}
