// Trains on the myoblasts in examples/data, serves the model, and scores four unseen cells over gRPC.
using System.Diagnostics;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

// This program lies in examples/Demo/bin/CONFIGURATION/FRAMEWORK, and the others likewise in their projects.
DirectoryInfo ownFolder = new(AppContext.BaseDirectory);
string configuration = ownFolder.Parent!.Name;
string framework = ownFolder.Name;
string root = Path.GetFullPath("../../../../..", ownFolder.FullName);
string model = args.Length == 1 ? Path.GetFullPath(args[0]) : "artifacts/myoblasts";

string[] data = ["examples/data/myoblasts.tsv.gz", "--samples", "examples/data/samples.tsv", "--group", "group"];
int trainingStatus = await Run("Training", "mssvae-train", ["fit", .. data, "--force", "--out", model]);
if (trainingStatus != 0)
{
    return trainingStatus;
}

using Process server = Start("Inference", "mssvae-infer", ["serve", model, "--port", "0"], captureLog: true);
try
{
    string? address = await EchoLogUntilReady(server);
    if (address is null)
    {
        return 1;
    }

    return await Run("examples/Client", "Client", [address, "examples/data/new_cells.tsv"]);
}
finally
{
    server.Kill();
}

// Returns the address that the server listens on, or null if it ends without one.
static async Task<string?> EchoLogUntilReady(Process server)
{
    while (await server.StandardError.ReadLineAsync() is string line)
    {
        bool isJson = line.StartsWith('{');
        Console.WriteLine(isJson ? JsonNode.Parse(line)!["Message"] : line);
        Match listening = Regex.Match(line, @"gRPC at (http://[\d.:]+\d)");
        if (listening.Success)
        {
            return listening.Groups[1].Value;
        }
    }

    return null;
}

async Task<int> Run(string project, string program, string[] arguments)
{
    using Process process = Start(project, program, arguments, captureLog: false);
    await process.WaitForExitAsync();
    return process.ExitCode;
}

Process Start(string project, string program, string[] arguments, bool captureLog)
{
    Console.WriteLine($"\n$ {program} {string.Join(' ', arguments)}");
    string path = Path.Combine(root, project, "bin", configuration, framework, program);
    ProcessStartInfo start = new(path, arguments) { WorkingDirectory = root, RedirectStandardError = captureLog };
    return Process.Start(start)!;
}
