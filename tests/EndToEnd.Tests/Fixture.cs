using Grpc.Net.Client;

namespace Mssvae.EndToEnd.Tests;

/// <summary>The small committed models, for tests that need a server of their own.</summary>
internal static class Fixture
{
    public static string Model(string likelihood = "nb") => Checkout.File($"tests/Fixtures/format-1/{likelihood}");

    public static EmbedRequest Request(int samples = 1, string likelihood = "nb") =>
        TrainedModel.Request($"tests/Fixtures/format-1/{likelihood}.samples.tsv", samples);

    public static InferenceService.InferenceServiceClient Client(
        this Server server,
        HttpMessageHandler handler = null
    ) =>
        new(
            GrpcChannel.ForAddress(
                server.Address,
                new() { HttpHandler = handler ?? new SocketsHttpHandler { UseProxy = false } }
            )
        );

    public static HttpClient Http(this Server server) =>
        new(new SocketsHttpHandler { UseProxy = false })
        {
            BaseAddress = new Uri(server.WaitForLog(@"HTTP at (http://[\d.:]+\d)").Groups[1].Value),
        };

    public static StatusCode StatusOf(Func<object> call) => Assert.Throws<RpcException>(call).StatusCode;

    /// <summary>What a sample's neighbours must not change: its factors at all, and its fit beyond rounding.</summary>
    public static bool Agree(Embedding left, Embedding right) =>
        (left.Sample, left.Shared, left.Specific, left.Error).Equals(
            (right.Sample, right.Shared, right.Specific, right.Error)
        )
        && Math.Abs(left.Quality.FitDeviance - right.Quality.FitDeviance) < 1e-5;
}
