using Grpc.Health.V1;
using Grpc.Reflection.V1Alpha;

namespace Mssvae.EndToEnd.Tests;

[Collection(nameof(TrainedModel))]
public class ServiceTests(TrainedModel model)
{
    [Fact]
    public void Embed_TrainingSamplesInAnotherGeneOrder_EqualsEmbeddingsTsv() =>
        TrainedModel.AssertServesItsEmbeddings(model.Client, model.Folder, TrainedModel.Matrix, 267);

    [Fact]
    public void Embed_NoGroup_ReturnsTheSameSharedFactorsAlone()
    {
        var unknown = model.Client.Embed(TrainedModel.Request(TrainedModel.NewCells, 1)).Embeddings[0];
        var known = model.Client.Embed(TrainedModel.Request(TrainedModel.NewCells, 1, _ => "h0")).Embeddings[0];
        Assert.Null(unknown.Specific);
        Assert.Equal(known.Shared, unknown.Shared);
        Assert.Equal(
            unknown.Shared.Programs.Count,
            unknown.Shared.StandardDeviations.Count(deviation => deviation > 0)
        );
    }

    [Fact]
    public void Embed_TopPrograms_AreTheFarthestFromZero()
    {
        var request = TrainedModel.Request(TrainedModel.NewCells, 1);
        (request.TopPrograms, request.TopGenes) = (2, 3);
        var embedding = model.Client.Embed(request).Embeddings[0];
        Assert.Equal(
            embedding.Shared.Means.OrderByDescending(Math.Abs).Take(2),
            embedding.TopPrograms.Select(program => program.Activity)
        );
        Assert.Equal(
            model.Client.GetProgram(new() { Name = embedding.TopPrograms[0].Program }).Program.Genes.Take(3),
            embedding.TopPrograms[0].Genes
        );
    }

    [Fact]
    public void Embed_UnknownGroup_ReturnsInvalidArgument() =>
        AssertInvalid(TrainedModel.Request(TrainedModel.NewCells, 1, _ => "h99"), "T0_CT_H12", "h99", "h24");

    [Fact]
    public void Embed_InfiniteValue_NamesTheSampleAndTheGene()
    {
        var request = TrainedModel.Request(TrainedModel.NewCells, 1);
        var gene = model.Client.DescribeModel(new()).Genes[5];
        request.Samples[0].Values[request.Genes.IndexOf(gene)] = float.PositiveInfinity;
        AssertInvalid(request, "T0_CT_H12", gene);
    }

    [Fact]
    public void Embed_TooFewValues_ReturnsInvalidArgument()
    {
        var request = TrainedModel.Request(TrainedModel.NewCells, 1);
        request.Samples[0].Values.RemoveAt(0);
        AssertInvalid(request, "T0_CT_H12", "values");
    }

    [Fact]
    public void Embed_HashInPlaceOfTheGenes_GivesTheSameAnswerOnlyIfItMatches()
    {
        var (described, full) = (model.Client.DescribeModel(new()), TrainedModel.Request(TrainedModel.NewCells, 1));
        var sample = new Sample
        {
            Name = full.Samples[0].Name,
            Values = { described.Genes.Select(gene => full.Samples[0].Values[full.Genes.IndexOf(gene)]) },
        };
        Assert.Equal(
            model.Client.Embed(full),
            model.Client.Embed(new() { GenesSha256 = described.GenesSha256, Samples = { sample } })
        );
        Assert.Equal(
            StatusCode.FailedPrecondition,
            Fixture.StatusOf(() =>
                model.Client.Embed(new() { GenesSha256 = described.Model.Sha256, Samples = { sample } })
            )
        );
    }

    [Fact]
    public void Programs_AreThoseOfTheGmtFile()
    {
        var lines = File.ReadAllLines(Path.Combine(model.Folder, "programs.gmt"))
            .Select(line => line.Split('\t'))
            .ToArray();
        Assert.Equal(
            lines.Select(line => line[0]),
            model.Client.ListPrograms(new()).Programs.Select(program => program.Name)
        );
        Assert.Equal(
            lines[^1][2..],
            model.Client.GetProgram(new() { Name = lines[^1][0] }).Program.Genes.Select(gene => gene.Gene)
        );
        Assert.Equal(
            StatusCode.NotFound,
            Assert.Throws<RpcException>(() => model.Client.GetProgram(new() { Name = "shared_999" })).StatusCode
        );
    }

    [Fact]
    public void DescribeModel_NamesGenesGroupsAndHash()
    {
        var reply = model.Client.DescribeModel(new());
        Assert.Equal(TsvTable.Read(Path.Combine(model.Folder, "loadings.tsv")).Names(), reply.Genes);
        Assert.Equal(["h0", "h24", "h48", "h72"], reply.Groups);
        Assert.Equal(
            Convert.ToHexStringLower(
                System.Security.Cryptography.SHA256.HashData(
                    File.ReadAllBytes(Path.Combine(model.Folder, "model.json"))
                )
            ),
            reply.Model.Sha256
        );
    }

    [Fact]
    public void Reconstruct_EqualsTheCommand()
    {
        using var folder = new TempFolder();
        Tool.Infer("reconstruct", model.Folder, TrainedModel.NewCells, "--out", folder["expected.tsv"]).Succeeded();
        var table = TsvTable.Read(folder["expected.tsv"]);
        var request = TrainedModel.Request(TrainedModel.NewCells, 4);

        var reply = model.Client.Reconstruct(new() { Genes = { request.Genes }, Samples = { request.Samples } });

        Assert.Equal(table.Names(), reply.Genes);
        Assert.All(reply.Reconstructions, sample =>
            Assert.Equal(table.Text(sample.Sample).Select(float.Parse), sample.Values)
        );
    }

    [Fact]
    public async Task HealthAndReflection_Answer()
    {
        Assert.Equal(
            HealthCheckResponse.Types.ServingStatus.Serving,
            (await new Health.HealthClient(model.Channel).CheckAsync(new())).Status
        );
        using var call = new ServerReflection.ServerReflectionClient(model.Channel).ServerReflectionInfo();
        await call.RequestStream.WriteAsync(new() { ListServices = "" });
        await call.ResponseStream.MoveNext();
        Assert.Contains(call.ResponseStream.Current.ListServicesResponse.Service, service =>
            service.Name == "mssvae.v1.InferenceService"
        );
    }

    private void AssertInvalid(EmbedRequest request, params string[] words)
    {
        var fault = Assert.Throws<RpcException>(() => model.Client.Embed(request));
        Assert.Equal(StatusCode.InvalidArgument, fault.StatusCode);
        Assert.All(words, word => Assert.Contains(word, fault.Status.Detail));
    }
}
