using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Google.Protobuf.Reflection;

namespace Mssvae.EndToEnd.Tests;

/// <summary>What a hospital's platform engineer asks of the service.</summary>
public sealed class AuditTests : IDisposable
{
    private const string Data = "tests/Fixtures/format-2/e775194";

    private static readonly string Stored = Checkout.File("tests/Fixtures/format-4");

    private readonly TempFolder _folder = new();

    [Fact]
    public async Task EachRequestOfAStream_IsAuditedBeforeItsReply_SoAKillLosesNone()
    {
        using var server = new Server(Fixture.Model());
        using var stream = server.Client().EmbedStream(new Metadata { { "x-request-id", "run-7" } });
        foreach (var id in new[] { "", "order-12" })
        {
            var request = Fixture.Request(samples: 3);
            request.RequestId = id;
            await stream.RequestStream.WriteAsync(request);
            Assert.True(await stream.ResponseStream.MoveNext());
            Assert.Equal(id, stream.ResponseStream.Current.RequestId);
        }

        server.Process.Kill();

        Assert.Equal("run-7", (await stream.ResponseHeadersAsync).GetValue("x-request-id"));
        server.WaitForLog("EmbedStream grpc OK .* samples=3 .* request=run-7/1\"");
        server.WaitForLog("EmbedStream grpc OK .* samples=3 .* request=order-12\"");
    }

    [Fact]
    public async Task ACallWithNoId_GetsOne_AndAnIdThatCouldForgeALineIsRefused()
    {
        using var server = new Server(Fixture.Model());
        using var call = server.Client().EmbedAsync(Fixture.Request());
        var forging = Fixture.Request();
        forging.RequestId = "x samples=0";

        server.WaitForLog($"samples=1 .* request={(await call.ResponseHeadersAsync).GetValue("x-request-id")}\"");
        Assert.Equal(StatusCode.InvalidArgument, Fixture.StatusOf(() => server.Client().Embed(forging)));
        Assert.DoesNotContain("x samples", server.Log);
    }

    [Fact]
    public async Task MillionsOfEmptySamples_AndManyLargeCallsAtOnce_FitASmallHeap()
    {
        var start = Tool.Prepare(
            Tool.InferPath,
            "serve",
            Fixture.Model(),
            "--port",
            "0",
            "--http-port",
            "0",
            "--max-message-mb",
            "8"
        );
        using var server = new Server(start.With(("DOTNET_GCHeapHardLimit", "C000000")));
        using var http = server.Http();
        var (client, empty, large) = (server.Client(), Fixture.Request(), Fixture.Request());
        empty.Samples.AddRange(Enumerable.Repeat(new Sample(), 2_000_000));
        large.Samples.Add(new Sample { Values = { new float[1_900_000] } });
        var json = $$"""{"samples": [{{string.Join(',', Enumerable.Repeat("{}", 2_000_000))}}]}""";

        var replies = await Task.WhenAll(Enumerable.Range(0, 60).Select(_ => client.EmbedAsync(large).ResponseAsync));
        var ofJson = await http.PostAsync("/v1/Embed", new StringContent(json));

        Assert.All(replies, reply => Assert.NotNull(reply.Embeddings[0].Shared));
        Assert.Contains("--max-samples", Assert.Throws<RpcException>(() => client.Embed(empty)).Status.Detail);
        Assert.Contains("--max-samples", await ofJson.Content.ReadAsStringAsync());
    }

    [Fact]
    public async Task AReplyThatIsNotRead_LosesItsRoom()
    {
        using var server = new Server(
            Fixture.Model(),
            "--http-port",
            "0",
            "--idle-seconds",
            "3",
            "--max-samples",
            "99999"
        );
        using var http = server.Http();
        var request = Fixture.Request();
        var samples = Enumerable.Repeat(request.Samples[0], 7_000_000 / request.Genes.Count);
        var body = $"{new ReconstructRequest { Genes = { request.Genes }, Samples = { samples } }}";
        Task<HttpResponseMessage> Send() =>
            http.SendAsync(
                new(HttpMethod.Post, "/v1/Reconstruct") { Content = new StringContent(body) },
                HttpCompletionOption.ResponseHeadersRead
            );

        using var unread = await Send();
        using var next = await Send();

        Assert.Equal(HttpStatusCode.OK, next.StatusCode);
        await Assert.ThrowsAnyAsync<HttpRequestException>(() => unread.Content.ReadAsStringAsync());
    }

    [Fact]
    public async Task AnEarlyFailure_IsAuditedByItsId_AndLinesLostToAClosedPipeAreCounted()
    {
        using var process = System.Diagnostics.Process.Start(
            Tool.Prepare(Tool.InferPath, "serve", Fixture.Model(), "--port", "0", "--http-port", "0")
        );
        try
        {
            string Next(string pattern) =>
                Enumerable
                    .Range(0, 50)
                    .Select(_ => Regex.Match(process.StandardError.ReadLine(), pattern))
                    .First(match => match.Success)
                    .Groups[1]
                    .Value;
            using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false })
            {
                BaseAddress = new(Next(@"HTTP at (http://[\d.:]+\d)")),
            };
            await http.PostAsync("/v1/Embed", new StringContent("""{"model": "none", "requestId": "order-77"}"""));
            Assert.Equal("order-77", Next(@"Embed http NotFound .* request=([\w-]+)"));

            process.StandardError.Close();
            await http.PostAsync("/v1/ListModels", new StringContent("{}"));
            await http.PostAsync("/v1/Embed", new StringContent("{}"));

            Assert.Matches(@"log_lines_lost_total\S* [12]\b", await http.GetStringAsync("/metrics"));
        }
        finally
        {
            process.Kill();
        }
    }

    [Fact]
    public async Task AnIdleStream_IsClosed_AndGivesUpItsPlace()
    {
        using var server = new Server(Fixture.Model(), "--max-streams", "1", "--idle-seconds", "0.5");
        foreach (var _ in new[] { 1, 2 })
        {
            using var stream = server.Client().EmbedStream();
            var fault = await Assert.ThrowsAsync<RpcException>(() => stream.ResponseStream.MoveNext());
            Assert.Equal(StatusCode.DeadlineExceeded, fault.StatusCode);
            Assert.Contains("--idle-seconds", fault.Status.Detail);
        }
    }

    [Fact]
    public async Task AShiftedLaboratory_ShowsInTheMetrics_AsInEmbed_AndOnePatientChangesNone()
    {
        var model = $"{Stored}/covariate";
        var members = TsvTable
            .Read($"{model}/members.tsv")
            .Rows.Where(row => row[0] == "shared_1")
            .Select(row => row[1])
            .ToHashSet();
        using var server = new Server(model, "--http-port", "0");
        using var http = server.Http();
        async Task<string[]> After(int samples, string site, float factor)
        {
            var request = TrainedModel.Request($"{Data}/training.tsv.gz", samples);
            foreach (var sample in request.Samples)
            {
                var values = sample
                    .Values.Zip(request.Genes, (value, gene) => members.Contains(gene) ? value * factor : value)
                    .ToArray();
                sample.Values.Clear();
                sample.Values.Add(values);
                sample.Batch = site;
            }

            await server.Client().EmbedAsync(request);

            // The exporter keeps a page for 300 ms.
            await Task.Delay(400);
            return Regex.Replace(await http.GetStringAsync("/metrics"), "otel_scope_name=\"[^\"]*\",", "").Split('\n');
        }

        static double Of(string[] lines, string name, string labels) =>
            double.Parse(lines.Single(line => Regex.IsMatch(line, $"^mssvae_{name}{{.*{labels}")).Split(' ')[1]);

        await After(40, "west", factor: 1);
        var (before, after) = (await After(40, "east", factor: 5), await After(1, "east", factor: 1));

        const string East = "program=\"shared_1\".*source=\"east\"";
        Assert.Equal(1, Of(before, "program_shifted", East));
        Assert.Equal(0, Of(before, "program_shifted", East.Replace("east", "west")));
        Assert.Equal(Of(before, "program_shift", East), Of(after, "program_shift", East));
        Assert.Equal(41, Of(after, "flags_total", "flag=\"missing-covariate\".*source=\"east\""));
        Assert.Equal(40, Of(after, "source_samples_total", "source=\"west\""));

        // Nor do one patient's retries make a run.
        for (var retry = 0; retry < 10; retry++)
        {
            after = await After(1, "east", factor: 1);
        }

        Assert.Equal(Of(before, "program_shift", East), Of(after, "program_shift", East));
    }

    [Fact]
    public void AVersionThatFailsTheControls_IsRefused_ByTheServiceAndByVerify()
    {
        void Copy(string model, string version)
        {
            Directory.CreateDirectory(_folder[".copy"]);
            Array.ForEach(Directory.GetFiles($"{Stored}/{model}"), file =>
                File.Copy(file, _folder[$".copy/{Path.GetFileName(file)}"])
            );
            Directory.Move(_folder[".copy"], _folder[$"models/m/{version}"]);
        }

        Directory.CreateDirectory(_folder["models/m"]);
        var (controls, expected) = (
            _folder["models/m/mssvae-controls.tsv"],
            _folder["models/m/mssvae-controls.expected.tsv"]
        );
        File.Copy(Checkout.File($"{Data}/samples.tsv"), controls);
        Copy("logs", "1");
        Tool.Infer("embed", _folder["models/m/1"], controls, "--out", expected).Succeeded();
        using var server = new Server(_folder["models"], "--reload-seconds", "0.1");

        Copy("covariate", "2");

        server.WaitForLog("Refused model m/2.*controls.*shared_1 in row");
        Assert.Equal("1", server.Client().DescribeModel(new()).Model.Version);
        Tool.Infer("verify", _folder["models/m/2"]).Refused("fails", "shared_1 in row");
        Assert.Contains("as expected", Tool.Infer("verify", _folder["models/m/1"]).Succeeded().Errors);

        Tool.Infer("embed", _folder["models/m/2"], controls, "--out", expected).Succeeded();
        server.WaitForLog("Loaded model m/2");
        File.WriteAllText(expected, "sample\tshared_1\nSmith\t1\n");
        server.WaitForLog("cannot be scored");
        Assert.DoesNotContain("Smith", server.Log);
        Tool.Infer("verify", _folder["models/m/2"]).Refused("no sample 'Smith'");
        File.WriteAllText(expected, "sample\tshared_1\nn0\t\n");
        Tool.Infer("verify", _folder["models/m/2"]).Refused("expects no score");
        File.WriteAllText(expected, "sample\tshared_1\ttolerance\nn0\t4\t0,05\n");
        Tool.Infer("verify", _folder["models/m/2"]).Refused("tolerance in row 1");
        Tool.Infer("embed", _folder["models/m/2"], $"{Data}/samples.tsv", "--out", controls).Refused("file of a model");
    }

    [Fact]
    public async Task TheOpenApiDescription_HasEveryRouteAndFieldOfTheProto()
    {
        using var server = new Server(Fixture.Model(), "--http-port", "0");
        using var http = server.Http();
        var description = JsonNode.Parse(await http.GetStringAsync("/openapi.json"));
        var (proto, schemas) = (InferenceService.Descriptor, description["components"]["schemas"].AsObject());
        static string Kind(FieldDescriptor field) =>
            field.FieldType switch
            {
                _ when field.IsMap => "object",
                FieldType.Message => field.MessageType.Name,
                FieldType.Enum => field.EnumType.Name,
                FieldType.Float or FieldType.Double => "number",
                FieldType.UInt32 => "integer",
                FieldType.Bool => "boolean",
                _ => $"{field.FieldType}".ToLowerInvariant(),
            } + (field.IsRepeated && !field.IsMap ? "[]" : "");
        static string Described(JsonNode schema) =>
            schema["items"] is { } items
                ? $"{Described(items)}[]"
                : $"{schema["$ref"] ?? schema["type"] ?? schema["oneOf"][0]["type"]}".Split('/')[^1];

        Assert.All(proto.File.MessageTypes, message =>
            Assert.Equal(
                message.Fields.InDeclarationOrder().Select(field => (field.JsonName, Kind(field))),
                schemas[message.Name]["properties"].AsObject().Select(field => (field.Key, Described(field.Value)))
            )
        );
        Assert.All(proto.File.EnumTypes, type =>
            Assert.Equal(
                type.Values.Select(value => value.Name),
                schemas[type.Name]["enum"].AsArray().GetValues<string>()
            )
        );
        var routes = description["paths"].AsObject().Select(path => path.Key).ToArray();
        Assert.Equal(
            proto.Methods.Where(method => !method.IsClientStreaming).Select(method => $"/v1/{method.Name}"),
            routes
        );
        foreach (var route in routes)
        {
            var reply = await http.PostAsync(route, new StringContent("{}", Encoding.UTF8));
            Assert.True(reply.StatusCode == HttpStatusCode.OK || reply.Headers.Contains("grpc-status"), route);
        }
    }

    public void Dispose() => _folder.Dispose();
}
