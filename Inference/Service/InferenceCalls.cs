using System.Diagnostics;
using System.Runtime.CompilerServices;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Native;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>The service's calls, for gRPC and JSON alike.</summary>
internal sealed class InferenceCalls(ModelRegistry registry, Admission admission, ServiceLimits limits)
{
    public async Task<EmbedResponse> EmbedAsync(EmbedRequest request, CallRecord call, CancellationToken cancellation)
    {
        call.Name(request.RequestId);
        using ServedModel model = Hold(request.Model, call);
        Job job = Job.ToEmbed(model, request, call);
        (GeneAlignment alignment, SampleResult[] results) = await RunUnaryAsync(
            job,
            () => Requests.Align(model, request),
            cancellation
        );
        return Reply(model, request, results, alignment);
    }

    public async Task<ReconstructResponse> ReconstructAsync(
        ReconstructRequest request,
        CallRecord call,
        CancellationToken cancellation
    )
    {
        call.Name(request.RequestId);
        using ServedModel model = Hold(request.Model, call);
        Job job = new(model, request.Samples, new Extras(Expected: true), call);
        (GeneAlignment alignment, SampleResult[] results) = await RunUnaryAsync(
            job,
            () => Requests.Align(model, new GeneList(request.Genes)),
            cancellation
        );
        return new ReconstructResponse
        {
            Model = model.Identity,
            Genes = { model.Engine.Model.Genes },
            Reconstructions = { results.Select(model.Replies.Reconstruction) },
            Matching = model.Replies.Matching(alignment),
            RequestId = request.RequestId,
        };
    }

    /// <summary>The first request fixes the model and the genes, and only its reply says how they matched.</summary>
    public async IAsyncEnumerable<EmbedResponse> EmbedStreamAsync(
        IAsyncEnumerable<EmbedRequest> requests,
        CallRecord call,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        await using IAsyncEnumerator<EmbedRequest> next = requests.GetAsyncEnumerator(cancellation);
        if (!await next.MoveNextAsync())
        {
            yield break;
        }

        EmbedRequest first = next.Current;
        call.Name(first.RequestId);
        using ServedModel model = Hold(first.Model, call);
        RequestGenes genes = Requests.Align(model, first);
        int answered = 0;
        do
        {
            EmbedRequest request = next.Current;
            long arrived = Stopwatch.GetTimestamp();
            call.RequestId = $"{call.CallId}/{answered + 1}";
            call.Name(request.RequestId);
            Requests.RequireSameGenesAndModel(request, first);
            Job job = Job.ToEmbed(model, request, call);
            (_, SampleResult[] results) = await RunAsync(job, () => genes, cancellation);
            EmbedResponse reply = Reply(model, request, results, answered++ == 0 ? genes.Alignment : null);
            call.AuditRequest(arrived);

            // The first request is kept for its genes, and this one until the next comes.
            request.Samples.Clear();
            yield return reply;
        } while (await next.MoveNextAsync());
    }

    public ListProgramsResponse ListPrograms(ListProgramsRequest request, CallRecord call)
    {
        using ServedModel model = Hold(request.Model, call);
        IReadOnlyList<ProgramSummary> programs = model.Engine.Model.Manifest.Programs;
        return new ListProgramsResponse
        {
            Model = model.Identity,
            Programs = { programs.Select(program => model.Programs.InBrief(program, request.TopGenes)) },
        };
    }

    public GetProgramResponse GetProgram(GetProgramRequest request, CallRecord call)
    {
        using ServedModel model = Hold(request.Model, call);
        IReadOnlyList<ProgramSummary> programs = model.Engine.Model.Manifest.Programs;
        ProgramSummary? found = programs.FirstOrDefault(program => program.Name == request.Name);
        if (found is null)
        {
            string names = Phrase.List(programs.Select(program => program.Name));
            throw Faults.NotFound($"There is no program {Phrase.Quote(request.Name)}. The model has {names}.");
        }

        return new GetProgramResponse { Model = model.Identity, Program = model.Programs.InFull(found) };
    }

    public DescribeModelResponse DescribeModel(DescribeModelRequest request, CallRecord call)
    {
        using ServedModel model = Hold(request.Model, call);
        ModelManifest manifest = model.Engine.Model.Manifest;

        return new DescribeModelResponse
        {
            Model = model.Identity,
            Likelihood = Enum.Parse<V1.Likelihood>(manifest.Family.GetType().Name),
            Genes = { model.Engine.Model.Genes },
            GenesSha256 = model.GenesHash,
            Groups = { manifest.Groups },
            Batches = { manifest.Batches },
            Sources = { model.Engine.Model.Sources.Names },
            Programs = { manifest.Programs.Select(program => program.Name) },
            FormatVersion = (uint)manifest.FormatVersion,
            ProductVersion = manifest.ProductVersion,
            Device = model.Engine.Options.Device.Spelling(),
            MinCoverage = (float)model.Engine.Options.MinCoverageFor(manifest),
            MaxSamples = (uint)limits.Samples,
            Covariates =
            {
                manifest.Covariates.Select(covariate => new V1.Covariate
                {
                    Name = covariate.Name,
                    Levels = { covariate.Levels },
                }),
            },
            Predictors =
            {
                model.Engine.Model.Predictors.Select(each => new V1.Predictor
                {
                    Column = each.Summary.Column,
                    Levels = { each.Summary.Levels },
                    ErrorRate = (float)each.Summary.ErrorRate,
                    Accuracy = (float)each.Summary.Promise.Accuracy.Value,
                }),
            },
            ParentSha256 = manifest.Extensions.Count == 0 ? "" : manifest.Extensions[^1].Parent,
        };
    }

    public ListModelsResponse ListModels() => new() { Models = { registry.Identities } };

    private static EmbedResponse Reply(
        ServedModel model,
        EmbedRequest request,
        SampleResult[] results,
        GeneAlignment? alignment
    ) =>
        new()
        {
            Model = model.Identity,
            Embeddings = { model.Replies.Embeddings(results, request) },
            Matching = alignment is null ? null : model.Replies.Matching(alignment),
            RequestId = request.RequestId,
        };

    /// <summary>Unlike a stream's request, a unary one fails unless at least one of its samples is scored.</summary>
    private async Task<(GeneAlignment, SampleResult[])> RunUnaryAsync(
        Job job,
        Func<RequestGenes> align,
        CancellationToken cancellation
    )
    {
        if (job.Samples.Count == 0)
        {
            throw Faults.Invalid("The request has no samples. Send at least one.");
        }

        (GeneAlignment alignment, SampleResult[] results) = await RunAsync(job, align, cancellation);
        if (results.All(result => result.IsRefused))
        {
            throw Faults.Invalid(results[0].Refusal!);
        }

        return (alignment, results);
    }

    private async Task<(GeneAlignment, SampleResult[])> RunAsync(
        Job job,
        Func<RequestGenes> align,
        CancellationToken cancellation
    )
    {
        if (job.ReplyBytes > ServiceLimits.SmallReplyBytes)
        {
            job.Call.Hold(await admission.RoomForReplyAsync(job.ReplyBytes, cancellation));
        }

        try
        {
            (GeneAlignment alignment, SampleResult[] results) = await job.Model.Waiting.ScoreAsync(
                job.Samples.Count,
                () => job.Decoded(align()),
                job.Extras,
                admission,
                cancellation
            );
            job.Call.Results = results;
            job.Model.Drift.Add(results.Select(result => result.Scores).OfType<SampleScores>());
            return (alignment, results);
        }
        catch (Exception failure) when (NativeFailures.Explain(failure) is { IsLackOfMemory: true } lack)
        {
            throw Faults.Exhausted($"{lack.Cause} on the server. Send fewer samples at once, or try again later.");
        }
    }

    private ServedModel Hold(string wanted, CallRecord call)
    {
        ServedModel model = registry.Hold(wanted);
        call.Model = model.Identity;
        return model;
    }

    /// <summary>The samples of one request, to be scored and counted in the call's record.</summary>
    private sealed record Job(ServedModel Model, IReadOnlyList<Sample> Samples, Extras Extras, CallRecord Call)
    {
        // As the scorer's array, the message's field, and JSON's text with its copies.
        private const int BytesPerNumber = 80;

        /// <summary>Each sample's genes in its top programs.</summary>
        public long ListedGenes { get; init; }

        public long ReplyBytes
        {
            get
            {
                StoredModel stored = Model.Engine.Model;
                long ofSample =
                    (6 * (stored.Manifest.Programs.Count + stored.Manifest.Groups.Count)) + (20 * ListedGenes);
                return BytesPerNumber * Samples.Count * (ofSample + (Extras.Expected ? stored.Genes.Count : 0));
            }
        }

        public static Job ToEmbed(ServedModel model, EmbedRequest request, CallRecord call)
        {
            Extras extras = new(GroupEvidence: request.GroupEvidence, AllPrograms: request.AllPrograms)
            {
                AllShares = request.Shares,
                Calls = request.Explain ? CallDetail.Reasons : CallDetail.Calls,
            };
            return new Job(model, request.Samples, extras, call)
            {
                ListedGenes = model.Programs.MostListed(request.TopPrograms, request.TopGenes),
            };
        }

        public AlignedSamples Decoded(RequestGenes genes) =>
            new(genes.Alignment, [.. Samples.Select(sample => Requests.Decode(sample, genes, Model))]);
    }
}
