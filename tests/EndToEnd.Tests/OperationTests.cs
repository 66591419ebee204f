using System.Net;
using System.Text.Json.Nodes;
using Google.Protobuf;

namespace Mssvae.EndToEnd.Tests;

public sealed class OperationTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Fact]
    public async Task Stream_GenesSentOnce_AnswersInOrderAndSurvivesBadSamples()
    {
        using var server = new Server(Fixture.Model());
        var (client, request) = (server.Client(), Fixture.Request(3));
        var sparse = request.Samples[2].Values.Index().Where(entry => entry.Item != 0).Reverse().ToArray();
        using var call = client.EmbedStream();
        await call.RequestStream.WriteAsync(new() { Genes = { request.Genes }, Samples = { request.Samples[0] } });
        await call.RequestStream.WriteAsync(
            new()
            {
                Samples =
                {
                    new Sample
                    {
                        Name = "bad",
                        Values = { 1 },
                        GeneIndices = { uint.MaxValue },
                    },
                },
            }
        );
        await call.RequestStream.WriteAsync(
            new()
            {
                Samples =
                {
                    new Sample
                    {
                        Name = request.Samples[2].Name,
                        Values = { sparse.Select(entry => entry.Item) },
                        GeneIndices = { sparse.Select(entry => (uint)entry.Index) },
                    },
                },
            }
        );
        await call.RequestStream.CompleteAsync();

        var replies = await call.ResponseStream.ReadAllAsync().ToArrayAsync();

        var unary = await client.EmbedAsync(request);
        Assert.Equal(
            [unary.Embeddings[0], unary.Embeddings[2]],
            [replies[0].Embeddings[0], replies[2].Embeddings[0]],
            Fixture.Agree
        );
        Assert.Contains("'bad': gene index 4294967295", replies[1].Embeddings[0].Error);
        Assert.All(replies, reply => Assert.Equal(unary.Model, reply.Model));
    }

    [Fact]
    public async Task Limits_AndDeadlines_GiveTheirStatus()
    {
        using var server = new Server(
            Fixture.Model(),
            "--max-samples",
            "2",
            "--max-message-mb",
            "1",
            "--max-streams",
            "1",
            "--http-port",
            "0"
        );
        using var http = server.Http();
        var client = server.Client();
        http.DefaultRequestHeaders.ExpectContinue = true;
        Assert.Equal(
            HttpStatusCode.TooManyRequests,
            (await http.PostAsync("/v1/Embed", new StringContent(new string(' ', 1_100_000)))).StatusCode
        );
        Assert.Equal(StatusCode.ResourceExhausted, Fixture.StatusOf(() => client.Embed(Fixture.Request(3))));
        Assert.Equal(
            StatusCode.ResourceExhausted,
            Fixture.StatusOf(() => client.Embed(new() { Samples = { new Sample { Values = { new float[300_000] } } } }))
        );
        Assert.Equal(StatusCode.NotFound, Fixture.StatusOf(() => client.DescribeModel(new() { Model = "../nb" })));

        using var open = client.EmbedStream(deadline: DateTime.UtcNow.AddSeconds(5));
        await open.RequestStream.WriteAsync(Fixture.Request());
        await open.ResponseStream.MoveNext();
        Assert.Equal(
            StatusCode.ResourceExhausted,
            (await Assert.ThrowsAsync<RpcException>(() => client.EmbedStream().ResponseStream.MoveNext())).StatusCode
        );
        Assert.Equal(
            StatusCode.DeadlineExceeded,
            (await Assert.ThrowsAsync<RpcException>(() => open.ResponseStream.MoveNext())).StatusCode
        );
        server.WaitForLog("EmbedStream grpc (DeadlineExceeded|Cancelled)");
    }

    [Fact]
    public async Task Reload_DamagedThenWholeVersion_DropsNoRequest()
    {
        _folder.CopyFolder(Fixture.Model(), "models/blood/9");
        using var server = new Server(_folder["models"], "--reload-seconds", "0.1");
        using var stop = new CancellationTokenSource(TimeSpan.FromMinutes(2));
        var (client, request) = (server.Client(), Fixture.Request());
        var expected = client.Embed(request).Embeddings;
        var traffic = Task.Run(async () =>
        {
            for (; !stop.IsCancellationRequested; await Task.Delay(2))
            {
                Assert.Equal(expected, (await client.EmbedAsync(request)).Embeddings, Fixture.Agree);
            }
        });

        var decoder = File.ReadAllBytes(Path.Combine(_folder.CopyFolder(Fixture.Model(), "staging"), "decoder.onnx"));
        _folder.Write("staging/decoder.onnx", decoder[..100]);
        Directory.Move(_folder["staging"], _folder["models/blood/10"]);
        server.WaitForLog("Refused model blood/10.*decoder.onnx");
        Assert.Equal("9", client.Embed(request).Model.Version);
        _folder.Write("models/blood/10/decoder.onnx", decoder);
        server.WaitForLog("Loaded model blood/10");
        Assert.Equal(
            ("10", "9"),
            (client.Embed(request).Model.Version, client.DescribeModel(new() { Model = "blood/9" }).Model.Version)
        );
        Directory.Delete(_folder["models/blood/9"], recursive: true);
        server.WaitForLog("Unloaded model blood/9");
        await stop.CancelAsync();
        await traffic;
        Assert.Equal("10", Assert.Single(client.ListModels(new()).Models).Version);
    }

    [Fact]
    public async Task Sigterm_FinishesTheOpenStreamAndExitsWithZero()
    {
        using var server = new Server(Fixture.Model());
        using var call = server.Client().EmbedStream();
        await call.RequestStream.WriteAsync(Fixture.Request());
        await call.ResponseStream.MoveNext();

        Tool.Run("sh", "-c", $"kill -TERM {server.Process.Id}").Succeeded();
        await Task.Delay(500);
        await call.RequestStream.WriteAsync(Fixture.Request(2));
        await call.RequestStream.CompleteAsync();

        Assert.Equal(2, Assert.Single(await call.ResponseStream.ReadAllAsync().ToArrayAsync()).Embeddings.Count);
        await server.Process.WaitForExitAsync();
        Assert.Equal(0, server.Process.ExitCode);
    }

    [Fact]
    public async Task Http_GivesTheSameAnswer_AndLogsAndMetricsHoldNoSample()
    {
        using var server = new Server(Fixture.Model(), "--http-port", "0");
        using var http = server.Http();
        var request = Fixture.Request();
        request.Samples[0].Name = "patient-secret";
        request.Samples[0].Values[0] = 7654321;
        Task<HttpResponseMessage> Post(string json) => http.PostAsync("/v1/Embed", new StringContent(json));

        Assert.Equal(
            await server.Client().EmbedAsync(request),
            JsonParser.Default.Parse<EmbedResponse>(await (await Post(request.ToString())).Content.ReadAsStringAsync())
        );
        request.Samples[0].Group = "unheard-of";
        var refusal = await Post(request.ToString());
        Assert.Equal(
            (HttpStatusCode.BadRequest, 3),
            (refusal.StatusCode, (int)JsonNode.Parse(await refusal.Content.ReadAsStringAsync())["code"])
        );
        Assert.Equal(HttpStatusCode.BadRequest, (await Post("{\"patient-secret\": ")).StatusCode);
        Assert.Equal(HttpStatusCode.NotFound, (await http.GetAsync("/patient-secret")).StatusCode);
        Assert.Equal(StatusCode.InvalidArgument, Fixture.StatusOf(() => server.Client().Embed(request)));

        server.WaitForLog("Embed grpc InvalidArgument .* samples=1 flagged=0 refused=1");
        var metrics = await http.GetStringAsync("/metrics");
        Assert.Matches("mssvae_samples_total{.*outcome=\"refused\"} 2", metrics);
        Assert.Equal(
            6,
            server
                .Log.Split('\n')
                .Where(line => line.Length > 0)
                .Count(line => (string)JsonNode.Parse(line)["State"]["Method"] is "Embed" or "unknown")
        );
        Assert.DoesNotMatch("patient-secret|7654321", server.Log + metrics);
    }

    [SkippableFact]
    public void Server_MakesNoOutboundConnectionAndWritesNoDeviceId()
    {
        var start = Tool.Prepare(
            Tool.Installed("strace"),
            "-f",
            "--seccomp-bpf",
            "-e",
            "trace=connect,sendto,sendmmsg,bind",
            "-o",
            _folder["trace"],
            Tool.InferPath,
            "serve",
            Fixture.Model(),
            "--port",
            "0"
        );
        start.Environment["HOME"] = start.Environment["XDG_CACHE_HOME"] = Directory
            .CreateDirectory(_folder["home"])
            .FullName;
        using (var server = new Server(start))
        {
            server.Client().Embed(Fixture.Request());
            Thread.Sleep(3000);
        }

        var calls = File.ReadAllLines(_folder["trace"]).Where(line => line.Contains("AF_INET")).ToArray();
        Assert.Matches("bind.*127.0.0.1", Assert.Single(calls));
        Assert.Empty(Directory.GetFileSystemEntries(_folder["home"]));
    }

    public void Dispose() => _folder.Dispose();
}
