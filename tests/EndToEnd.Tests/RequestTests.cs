using System.Net;
using System.Text.Json.Nodes;

namespace Mssvae.EndToEnd.Tests;

/// <summary>Requests at the edges of what a server takes.</summary>
public sealed class RequestTests(RequestTests.LimitedServer limited) : IClassFixture<RequestTests.LimitedServer>
{
    // Above the 30 MB to which Kestrel limits a request unless it is told otherwise.
    private const int MessageMegabytes = 32;
    private const int MessageBytes = MessageMegabytes << 20;

    private readonly InferenceService.InferenceServiceClient _client = limited.Server.Client();

    [Fact]
    public void Embed_MessageOfExactlyTheLimit_IsAnswered() =>
        Assert.Equal(_client.Embed(Fixture.Request()).Embeddings, _client.Embed(RequestOf(MessageBytes)).Embeddings);

    [Fact]
    public void Embed_MessageAByteOverTheLimit_IsResourceExhausted() =>
        Assert.Equal(StatusCode.ResourceExhausted, Fixture.StatusOf(() => _client.Embed(RequestOf(MessageBytes + 1))));

    [Fact]
    public async Task TooManySamples_AreToBeSplit_ForAStreamHasTheSameLimit()
    {
        var unary = Assert.Throws<RpcException>(() => _client.Embed(Fixture.Request(3)));
        var streamed = await Assert.ThrowsAsync<RpcException>(() => Stream(Fixture.Request(3)));

        Assert.Equal(StatusCode.ResourceExhausted, streamed.StatusCode);
        Assert.Equal(unary.Status.Detail, streamed.Status.Detail);
        Assert.EndsWith("the limit is 2 (--max-samples). Split it into several.", unary.Status.Detail);
    }

    [Fact]
    public void Embed_BothGenesAndTheirHash_IsInvalid()
    {
        var request = Fixture.Request();
        request.GenesSha256 = _client.DescribeModel(new()).GenesSha256;

        var fault = Assert.Throws<RpcException>(() => _client.Embed(request));

        Assert.Equal(StatusCode.InvalidArgument, fault.StatusCode);
        Assert.Contains("both genes and genes_sha256", fault.Status.Detail);
    }

    [Fact]
    public async Task Stream_OpenedWithTheHash_TakesItAgainOrNone()
    {
        var byHash = RequestByHash();
        var bare = new EmbedRequest { Samples = { byHash.Samples } };

        var replies = await Stream(byHash, byHash, bare);

        var expected = _client.Embed(Fixture.Request()).Embeddings[0];
        Assert.Equal([expected, expected, expected], replies.Select(reply => reply.Embeddings[0]));
    }

    [Fact]
    public async Task Stream_HashAfterAListOfGenes_IsInvalid()
    {
        var fault = await Assert.ThrowsAsync<RpcException>(() => Stream(Fixture.Request(), RequestByHash()));

        Assert.Equal(StatusCode.InvalidArgument, fault.StatusCode);
        Assert.Contains("of a stream cannot change", fault.Status.Detail);
    }

    [Fact]
    public async Task Json_HashOfOtherGenes_IsABadRequestWithFailedPrecondition()
    {
        using var http = limited.Server.Http();
        var request = RequestByHash();
        request.GenesSha256 = new string('0', 64);

        var reply = await http.PostAsync("/v1/Embed", new StringContent(request.ToString()));

        var error = JsonNode.Parse(await reply.Content.ReadAsStringAsync());
        Assert.Equal(HttpStatusCode.BadRequest, reply.StatusCode);
        Assert.Equal((int)StatusCode.FailedPrecondition, (int)error["code"]);
    }

    /// <summary>The usual request, padded with the long name of a gene that the model does not have.</summary>
    private static EmbedRequest RequestOf(int bytes)
    {
        var request = Fixture.Request();
        request.Samples[0].Values.Add(0);
        request.Genes.Add(new string('x', bytes));
        var excess = request.CalculateSize() - bytes;
        request.Genes[^1] = new string('x', bytes - excess);
        Assert.Equal(bytes, request.CalculateSize());
        return request;
    }

    /// <summary>The usual request, with its values in the model's order and the hash in place of the genes.</summary>
    private EmbedRequest RequestByHash()
    {
        var model = _client.DescribeModel(new());
        var listed = Fixture.Request();
        var sample = listed.Samples[0];
        var values = model.Genes.Select(gene => sample.Values[listed.Genes.IndexOf(gene)]);
        var reordered = new Sample { Name = sample.Name, Values = { values } };
        return new EmbedRequest { GenesSha256 = model.GenesSha256, Samples = { reordered } };
    }

    /// <summary>Awaits each reply before it sends more, so that no write races with a refusal.</summary>
    private async Task<List<EmbedResponse>> Stream(params EmbedRequest[] requests)
    {
        using var call = _client.EmbedStream();
        List<EmbedResponse> replies = [];
        foreach (var request in requests)
        {
            await call.RequestStream.WriteAsync(request);
            Assert.True(await call.ResponseStream.MoveNext());
            replies.Add(call.ResponseStream.Current);
        }

        await call.RequestStream.CompleteAsync();
        Assert.False(await call.ResponseStream.MoveNext());
        return replies;
    }

    public sealed class LimitedServer : IDisposable
    {
        public Server Server { get; } =
            new(Fixture.Model(), "--max-message-mb", $"{MessageMegabytes}", "--max-samples", "2", "--http-port", "0");

        public void Dispose() => Server.Dispose();
    }
}
