using System.Diagnostics;
using Grpc.Core;
using Grpc.Net.Client;
using Mssvae.Shared.Genes;
using Mssvae.V1;

namespace Mssvae.Benchmarks;

/// <summary>A server of its own on loopback, with the client in this process.</summary>
internal sealed class ServiceBenchmarks
{
    private readonly string _folder;
    private readonly StoredModel _model;
    private readonly Sample[] _samples;
    private readonly EmbedRequest[] _transcriptomes;

    public ServiceBenchmarks(string folder, string matrixPath)
    {
        (_folder, _model) = (folder, StoredModel.Load(folder));
        var matrix = MatrixReader.Read(matrixPath);
        var targets = new GeneIndex(_model.Genes).Align(matrix.Genes).Targets;
        _samples = [.. matrix.Samples.Zip(matrix.Rows, (name, row) =>
            {
                var values = new float[_model.Genes.Count];
                row.AddTo(values, targets);
                return new Sample { Name = name, Values = { values } };
            })];
        _transcriptomes =
        [
            .. matrix
                .Rows.Take(16)
                .Select(row =>
                {
                    var values = new float[matrix.Genes.Count];
                    row.CopyTo(values);
                    return new EmbedRequest
                    {
                        Genes = { matrix.Genes },
                        Samples = { new Sample { Values = { values } } },
                    };
                }),
        ];
    }

    /// <summary>
    /// Prints this build's figures, and their ratios to those of an earlier build with its own model.
    /// </summary>
    public static void Compare(string model, string matrix, string earlierCheckout, string earlierModel)
    {
        var earlier = new ServiceBenchmarks(Path.GetFullPath(earlierModel), matrix)
            .Speed(Checkout.Built("Inference", "mssvae-infer", earlierCheckout))
            .Result;
        var now = new ServiceBenchmarks(Path.GetFullPath(model), matrix).Speed(Tool.InferPath).Result;
        foreach (var (name, figure) in now)
        {
            Console.WriteLine(
                $"{name}: {figure:F2} against {earlier[name]:F2}, a ratio of {figure / earlier[name]:F2}"
            );
        }
    }

    public async Task<Dictionary<string, double>> Speed(string program)
    {
        using var server = new Server(Tool.Prepare(program, "serve", _folder, "--port", "0"));
        var client = Connect(server);
        const int Messages = 100,
            PerMessage = 64;
        Dictionary<string, double> figures = new()
        {
            ["streaming, samples/s"] =
                Messages * PerMessage / Measure.Seconds(5, _ => Stream(client, Messages, PerMessage).Wait()),
        };

        async Task Latency(string name, Func<int, Task> call, int calls = 3000)
        {
            List<double> times = [];
            for (var index = 0; index < calls; index++)
            {
                var started = Stopwatch.GetTimestamp();
                await call(index);
                times.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
            }

            // The first half warms both sides up.
            figures[$"{name}, median ms"] = times.Skip(calls / 2).Median();
            figures[$"{name}, 99th percentile ms"] = times.Skip(calls / 2).Quantile(0.99);
        }

        var requests = _samples
            .Select(sample => new EmbedRequest { Genes = { _model.Genes }, Samples = { sample } })
            .ToArray();
        await Latency("one sample, unary with its genes", index =>
            client.EmbedAsync(requests[index % requests.Length]).ResponseAsync
        );
        var hash = client.DescribeModel(new()).GenesSha256;
        await Latency("one sample, unary with the genes' hash", index =>
            client
                .EmbedAsync(new() { GenesSha256 = hash, Samples = { _samples[index % _samples.Length] } })
                .ResponseAsync
        );
        using var call = client.EmbedStream();
        await Latency("one sample, on an open stream", async index =>
        {
            await call.RequestStream.WriteAsync(
                index == 0 ? requests[0] : new EmbedRequest { Samples = { _samples[index % _samples.Length] } }
            );
            await call.ResponseStream.MoveNext();
        });
        await call.RequestStream.CompleteAsync();
        await Latency(
            "one whole transcriptome, unary",
            index => client.EmbedAsync(_transcriptomes[index % _transcriptomes.Length]).ResponseAsync,
            calls: 200
        );

        const int Callers = 32,
            CallsEach = 40;
        async Task CallInTurn(int caller)
        {
            for (var index = 0; index < CallsEach; index++)
            {
                await client.EmbedAsync(new() { GenesSha256 = hash, Samples = { _samples[caller % _samples.Length] } });
            }
        }

        figures["32 unary callers, samples/s"] =
            Callers
            * CallsEach
            / Measure.Seconds(3, _ => Task.WaitAll(Enumerable.Range(0, Callers).Select(CallInTurn)));
        return figures;
    }

    public async Task Soak(double minutes)
    {
        using var folder = new TempFolder();
        folder.CopyFolder(_folder, "model/0");
        using var server = new Server(folder.Root, "--reload-seconds", "1");
        var requests = _samples
            .Take(64)
            .Select(
                (sample, at) => new Sample(sample) { Batch = _model.Sources.Names[at % _model.Sources.Names.Count] }
            )
            .Select(sample => new EmbedRequest { Genes = { _model.Genes }, Samples = { sample } })
            .ToArray();
        var expected = requests.Select(request => Connect(server).Embed(request).Embeddings).ToArray();
        long calls = 0,
            wrong = 0,
            failed = 0;
        var clock = Stopwatch.StartNew();
        var clients = Enumerable
            .Range(0, 64)
            .Select(async number =>
            {
                for (
                    var client = Connect(server);
                    clock.Elapsed.TotalMinutes < minutes;
                    Interlocked.Increment(ref calls)
                )
                {
                    try
                    {
                        Interlocked.Add(
                            ref wrong,
                            Agree(
                                (await client.EmbedAsync(requests[number % requests.Length])).Embeddings[0],
                                expected[number % requests.Length][0]
                            )
                                ? 0
                                : 1
                        );
                    }
                    catch (RpcException)
                    {
                        Interlocked.Increment(ref failed);
                    }
                }
            })
            .ToArray();

        List<long> memory = [];
        for (var version = 1; clock.Elapsed.TotalMinutes < minutes; version++)
        {
            folder.CopyFolder(_folder, $"model/{version}");
            await Task.Delay(5000);
            Directory.Delete(folder[$"model/{version - 1}"], recursive: true);
            server.Process.Refresh();
            memory.Add(server.Process.WorkingSet64 >> 20);
        }

        await Task.WhenAll(clients);
        var loads = server.Log.Split("\"Message\":\"Loaded model").Length - 1;
        Console.WriteLine(
            $"{calls} calls, {failed} failed, {wrong} wrong, {loads} models loaded; server MB by minute: "
                + $"{string.Join(' ', memory.Chunk(12).Select(minute => minute.Max()))}"
        );
    }

    private static bool Agree(Embedding left, Embedding right) =>
        left.Sample == right.Sample
        && left.Shared.Equals(right.Shared)
        && left.Quality.Source == right.Quality.Source
        && left.Predictions.Select(each => each.Set).SequenceEqual(right.Predictions.Select(each => each.Set))
        && Math.Abs(left.Quality.FitDeviance - right.Quality.FitDeviance) < 1e-5;

    private static InferenceService.InferenceServiceClient Connect(Server server) =>
        new(
            GrpcChannel.ForAddress(server.Address, new() { HttpHandler = new SocketsHttpHandler { UseProxy = false } })
        );

    private async Task Stream(InferenceService.InferenceServiceClient client, int messages, int perMessage)
    {
        using var call = client.EmbedStream();
        var received = call
            .ResponseStream.ReadAllAsync()
            .Select(reply => reply.Embeddings.Count(embedding => embedding.Error.Length == 0))
            .ToArrayAsync()
            .AsTask();
        for (var message = 0; message < messages; message++)
        {
            await call.RequestStream.WriteAsync(
                new()
                {
                    Genes = { message == 0 ? _model.Genes : [] },
                    Samples =
                    {
                        Enumerable
                            .Range(message * perMessage, perMessage)
                            .Select(sample => _samples[sample % _samples.Length]),
                    },
                }
            );
        }

        await call.RequestStream.CompleteAsync();
        Assert.Equal(messages * perMessage, (await received).Sum());
    }
}
