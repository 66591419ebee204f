// Lists the programs of a served model, and scores the samples of a table on them.
using Grpc.Net.Client;
using Mssvae.V1;

const uint GenesShown = 6;

if (args.Length != 2)
{
    Console.Error.WriteLine("usage: Client http://127.0.0.1:50051 MATRIX.tsv   (genes by samples)");
    return 2;
}

string address = args[0];
string matrixFile = args[1];
EmbedRequest request = ReadRequest(matrixFile);

using GrpcChannel channel = GrpcChannel.ForAddress(address);
InferenceService.InferenceServiceClient client = new(channel);
DateTime deadline = DateTime.UtcNow.AddSeconds(60);

ListProgramsRequest programsRequest = new() { TopGenes = GenesShown };
ListProgramsResponse programs = await client.ListProgramsAsync(programsRequest, deadline: deadline);
PrintPrograms(programs);

EmbedResponse reply = await client.EmbedAsync(request, deadline: deadline);
foreach (Embedding embedding in reply.Embeddings)
{
    PrintEmbedding(embedding);
}

return 0;

// The table has a row per gene and a column per sample.
static EmbedRequest ReadRequest(string path)
{
    string[][] table = [.. File.ReadLines(path).Select(line => line.Split('\t'))];
    string[][] rows = table[1..];
    string[] header = table[0];

    EmbedRequest request = new() { TopPrograms = 2, TopGenes = GenesShown };
    request.Genes.AddRange(rows.Select(row => row[0]));
    for (int column = 1; column < header.Length; column++)
    {
        Sample sample = new() { Name = header[column] };
        sample.Values.AddRange(rows.Select(row => float.Parse(row[column])));
        request.Samples.Add(sample);
    }

    return request;
}

static void PrintPrograms(ListProgramsResponse reply)
{
    Console.WriteLine($"Programs of model '{reply.Model.Name}' ({reply.Model.Sha256[..12]}):");
    foreach (Mssvae.V1.Program program in reply.Programs)
    {
        string genes = Symbols(program.Genes);
        Console.WriteLine($"  {program.Name, -10} {program.Size, 5} genes  {program.Label, -45} {genes}");
    }
}

static void PrintEmbedding(Embedding embedding)
{
    // A sample that is refused does not fail the call: it has an error in place of its factors.
    if (embedding.Error.Length > 0)
    {
        Console.WriteLine($"\n{embedding.Error}");
        return;
    }

    Quality quality = embedding.Quality;
    string factors = string.Join(' ', embedding.Shared.Means.Select(mean => mean.ToString("F2")));
    string flags = quality.Flags.Count == 0 ? "none" : string.Join(", ", quality.Flags);
    Console.WriteLine($"\n{embedding.Sample}");
    Console.WriteLine($"  factors: {factors}");
    Console.WriteLine($"  fit percentile {quality.FitPercentile:F0}, flags: {flags}");
    foreach (ActiveProgram active in embedding.TopPrograms)
    {
        Console.WriteLine($"  {active.Program, -10} {active.Activity, 5:F2}  {Symbols(active.Genes)}");
    }
}

static string Symbols(IEnumerable<ProgramGene> genes) => string.Join(' ', genes.Select(gene => gene.Symbol));
