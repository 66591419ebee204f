using Grpc.Net.Client;
using Mssvae.V1;

if (args is not [string address, string matrix])
{
    Console.Error.WriteLine("usage: Client http://127.0.0.1:50051 MATRIX.tsv   (genes by samples)");
    return 2;
}

string[][] table = [.. File.ReadLines(matrix).Select(line => line.Split('\t'))];
EmbedRequest request = new()
{
    Genes = { table[1..].Select(row => row[0]) },
    TopPrograms = 2,
    TopGenes = 6,
};
for (int column = 1; column < table[0].Length; column++)
{
    request.Samples.Add(
        new Sample { Name = table[0][column], Values = { table[1..].Select(row => float.Parse(row[column])) } }
    );
}

using GrpcChannel channel = GrpcChannel.ForAddress(address);
InferenceService.InferenceServiceClient client = new(channel);
DateTime deadline = DateTime.UtcNow.AddSeconds(60);

ListProgramsResponse programs = await client.ListProgramsAsync(
    new ListProgramsRequest { TopGenes = 6 },
    deadline: deadline
);
Console.WriteLine($"Programs of model '{programs.Model.Name}' ({programs.Model.Sha256[..12]}):");
foreach (Mssvae.V1.Program program in programs.Programs)
{
    Console.WriteLine($"  {program.Name, -10} {program.Size, 5} genes  {program.Label, -45} {Names(program.Genes)}");
}

foreach (Embedding embedding in (await client.EmbedAsync(request, deadline: deadline)).Embeddings)
{
    if (embedding.Error.Length > 0)
    {
        Console.WriteLine($"\n{embedding.Error}");
        continue;
    }

    Console.WriteLine($"\n{embedding.Sample}");
    Console.WriteLine($"  factors: {string.Join(' ', embedding.Shared.Means.Select(mean => mean.ToString("F2")))}");
    Console.WriteLine(
        $"  fit percentile {embedding.Quality.FitPercentile:F0}, flags: {string.Join(", ", embedding.Quality.Flags.Select(flag => flag.ToString()).DefaultIfEmpty("none"))}"
    );
    foreach (ActiveProgram active in embedding.TopPrograms)
    {
        Console.WriteLine($"  {active.Program, -10} {active.Activity, 5:F2}  {Names(active.Genes)}");
    }
}

return 0;

static string Names(IEnumerable<ProgramGene> genes) => string.Join(' ', genes.Select(gene => gene.Symbol));
