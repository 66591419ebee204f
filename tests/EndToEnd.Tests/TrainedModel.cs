using Grpc.Net.Client;
using Mssvae.Shared.Matrices;

namespace Mssvae.EndToEnd.Tests;

/// <summary>One model of the shipped myoblasts, trained by the real program and served by the real server.</summary>
public sealed class TrainedModel : IDisposable
{
    public const string Matrix = "examples/data/myoblasts.tsv.gz";
    public const string Sheet = "examples/data/samples.tsv";
    public const string NewCells = "examples/data/new_cells.tsv";
    private readonly TempFolder _folder = new();

    public TrainedModel()
    {
        Tool.Train(
                "fit",
                Matrix,
                "--samples",
                Sheet,
                "--group",
                "group",
                "--out",
                Folder,
                "--transform",
                "log",
                "--top-genes",
                "1000",
                "--epochs",
                "40"
            )
            .Succeeded();
        Server = new Server(Folder);
        Channel = GrpcChannel.ForAddress(Server.Address);
    }

    public string Folder => _folder["myoblasts"];

    public Server Server { get; }

    public GrpcChannel Channel { get; }

    public InferenceService.InferenceServiceClient Client => new(Channel);

    /// <summary>The first samples of a matrix, with the genes in reverse order.</summary>
    public static EmbedRequest Request(string path, int samples, Func<string, string> group = null)
    {
        var matrix = MatrixReader.Read(Checkout.File(path));
        var request = new EmbedRequest { Genes = { matrix.Genes.Reverse() } };
        foreach (var (name, row) in matrix.Samples.Zip(matrix.Rows).Take(samples))
        {
            var values = new float[matrix.Genes.Count];
            row.CopyTo(values);
            request.Samples.Add(
                new Sample
                {
                    Name = name,
                    Values = { Enumerable.Reverse(values) },
                    Group = group?.Invoke(name) ?? "",
                }
            );
        }

        return request;
    }

    /// <summary>Embeds the training samples over gRPC, and holds every factor against embeddings.tsv.</summary>
    public static void AssertServesItsEmbeddings(
        InferenceService.InferenceServiceClient client,
        string model,
        string matrix,
        int samples
    )
    {
        var table = TsvTable.Read(Path.Combine(model, "embeddings.tsv"));
        var rows = table.Rows.ToDictionary(row => row[0], row => table.Header.Zip(row).ToDictionary());
        var reply = client.Embed(Request(matrix, samples, name => rows[name]["group"]));
        Assert.Equal(samples, reply.Embeddings.Count);
        foreach (var embedding in reply.Embeddings)
        {
            var served = new[] { embedding.Shared, embedding.Specific }
                .SelectMany(factors => factors.Programs.Zip(factors.Means))
                .ToArray();
            Assert.Equal(
                rows[embedding.Sample]
                    .Where(cell => cell.Key.Contains('_') && cell.Value != "")
                    .Select(cell => cell.Key),
                served.Select(pair => pair.First)
            );
            Assert.All(served, pair =>
                Assert.Equal(float.Parse(rows[embedding.Sample][pair.First]), pair.Second, 1e-4)
            );
        }
    }

    public void Dispose()
    {
        Channel.Dispose();
        Server.Dispose();
        _folder.Dispose();
    }
}

[CollectionDefinition(nameof(TrainedModel))]
public class SharesTrainedModel : ICollectionFixture<TrainedModel>;
