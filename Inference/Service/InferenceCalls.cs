using System.Runtime.CompilerServices;
using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>The service's calls, for gRPC and JSON alike.</summary>
internal sealed class InferenceCalls(ModelRegistry registry, Admission admission, ServiceLimits limits)
{
    public async Task<EmbedResponse> EmbedAsync(EmbedRequest request, CallRecord call, CancellationToken cancellation)
    {
        using ServedModel model = Hold(request.Model, call);
        (GeneAlignment alignment, SampleResult[] results) = await RunUnaryAsync(
            model,
            () => Align(model, request),
            request.Samples,
            new Extras(GroupEvidence: request.GroupEvidence),
            call,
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
        using ServedModel model = Hold(request.Model, call);
        (GeneAlignment alignment, SampleResult[] results) = await RunUnaryAsync(
            model,
            () => Align(model, request.Genes),
            request.Samples,
            new Extras(Expected: true),
            call,
            cancellation
        );
        return new ReconstructResponse
        {
            Model = model.Identity,
            Genes = { model.Engine.Model.Genes },
            Reconstructions = { results.Select(Replies.Reconstruction) },
            Matching = model.Replies.Matching(alignment),
        };
    }

    public async IAsyncEnumerable<EmbedResponse> EmbedStreamAsync(
        IAsyncEnumerable<EmbedRequest> requests,
        CallRecord call,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        using IDisposable place = admission.AdmitStream();
        await using IAsyncEnumerator<EmbedRequest> next = requests.GetAsyncEnumerator(cancellation);
        if (!await next.MoveNextAsync())
        {
            yield break;
        }

        EmbedRequest first = next.Current;
        using ServedModel model = Hold(first.Model, call);
        GeneAlignment alignment = Align(model, first);
        do
        {
            EmbedRequest request = next.Current;
            if (
                (request.Genes.Count > 0 && !request.Genes.Equals(first.Genes))
                || (request.GenesSha256.Length > 0 && request.GenesSha256 != first.GenesSha256)
                || (request.Model.Length > 0 && request.Model != first.Model)
            )
            {
                throw Faults.Invalid(
                    "The genes and the model of a stream cannot change. Leave them empty after the first request, or open another stream."
                );
            }

            RequireWithinLimit(request.Samples.Count);
            SampleResult[] results = await admission.RunAsync(
                () =>
                    Run(
                        model,
                        alignment,
                        request.Samples,
                        new Extras(GroupEvidence: request.GroupEvidence),
                        call,
                        cancellation
                    ),
                cancellation
            );
            yield return Reply(model, request, results, ReferenceEquals(request, first) ? alignment : null);
        } while (await next.MoveNextAsync());
    }

    public ListProgramsResponse ListPrograms(ListProgramsRequest request, CallRecord call)
    {
        using ServedModel model = Hold(request.Model, call);
        return new ListProgramsResponse
        {
            Model = model.Identity,
            Programs =
            {
                model.Engine.Model.Manifest.Programs.Select(program =>
                    model.Replies.Program(program, request.TopGenes)
                ),
            },
        };
    }

    public GetProgramResponse GetProgram(GetProgramRequest request, CallRecord call)
    {
        using ServedModel model = Hold(request.Model, call);
        IReadOnlyList<ProgramSummary> programs = model.Engine.Model.Manifest.Programs;
        ProgramSummary found = programs.FirstOrDefault(program => program.Name == request.Name)
            ?? throw Faults.NotFound(
                $"There is no program {Phrase.Quote(request.Name)}. The model has {Phrase.List(programs.Select(program => program.Name))}."
            );
        return new GetProgramResponse { Model = model.Identity, Program = model.Replies.Program(found, genes: null) };
    }

    public DescribeModelResponse DescribeModel(DescribeModelRequest request, CallRecord call)
    {
        using ServedModel model = Hold(request.Model, call);
        ModelManifest manifest = model.Engine.Model.Manifest;
        return new DescribeModelResponse
        {
            Model = model.Identity,
            Likelihood =
                manifest.Likelihood == Shared.Models.Likelihood.Nb
                    ? V1.Likelihood.NegativeBinomial
                    : V1.Likelihood.Gaussian,
            Genes = { model.Engine.Model.Genes },
            GenesSha256 = model.GenesHash,
            Groups = { manifest.Groups },
            Batches = { manifest.Batches },
            Programs = { manifest.Programs.Select(program => program.Name) },
            FormatVersion = (uint)manifest.FormatVersion,
            ProductVersion = manifest.ProductVersion,
            Device = model.Engine.Options.Device.Spelling(),
            MinCoverage = (float)model.Engine.Options.MinCoverage,
            MaxSamples = (uint)limits.Samples,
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
            Embeddings = { results.Select(result => model.Replies.Embedding(result, request)) },
            Matching = alignment is null ? null : model.Replies.Matching(alignment),
        };

    private static GeneAlignment Align(ServedModel model, EmbedRequest request) =>
        request.GenesSha256.Length == 0 ? Align(model, request.Genes)
        : request.Genes.Count > 0
            ? throw Faults.Invalid("The request has both genes and genes_sha256. Send one of them.")
        : request.GenesSha256 == model.GenesHash ? model.OwnGenes
        : throw Faults.Outdated(
            "The model's genes are not those that genes_sha256 stands for. Call DescribeModel again, or send the genes."
        );

    private static GeneAlignment Align(ServedModel model, IReadOnlyList<string> genes)
    {
        try
        {
            GeneAlignment alignment =
                genes.Count <= Limits.Genes
                    ? model.Engine.Align(genes, "The request's genes")
                    : throw Faults.Exhausted($"A request may list {Limits.Genes:N0} genes at most.");
            return alignment.Repeated.Length == 0
                ? alignment
                : throw Faults.Invalid(
                    $"Genes are listed more than once: {Phrase.List(alignment.Repeated)}. List each once."
                );
        }
        catch (InputException fault)
        {
            throw Faults.Invalid(fault.Message);
        }
    }

    private static SampleResult[] Run(
        ServedModel model,
        GeneAlignment alignment,
        IEnumerable<Sample> samples,
        Extras extras,
        CallRecord call,
        CancellationToken cancellation
    )
    {
        SampleResult[] results = model.Engine.Run(
            alignment,
            [.. samples.Select(sample => Decode(sample, alignment.Targets.Length))],
            extras,
            cancellation
        );
        call.Count(results);
        return results;
    }

    private static SampleInput Decode(Sample sample, int genes)
    {
        int[]? indices = sample.GeneIndices.Count == 0 ? null : [.. sample.GeneIndices.Select(int.CreateSaturating)];
        string? fault =
            sample.Values.Count != (indices?.Length ?? genes)
                ? $"it has {sample.Values.Count:N0} values for {indices?.Length ?? genes:N0} {(indices is null ? "genes" : "gene indices")}. Send one for each."
            : indices?.Max() >= genes
                ? $"gene index {sample.GeneIndices.Max()} is beyond the {genes:N0} genes listed. Count from zero."
            : indices?.CountBy(index => index).FirstOrDefault(tally => tally.Value > 1) is { Value: > 1 } twice
                ? $"gene index {twice.Key} appears more than once. Send each once."
            : null;
        SampleValues values = fault is null ? new SampleValues(indices, [.. sample.Values]) : new SampleValues([], []);
        return new SampleInput(
            sample.Name,
            values,
            sample.Group is "" ? null : sample.Group,
            sample.Batch is "" ? null : sample.Batch,
            fault
        );
    }

    private async Task<(GeneAlignment, SampleResult[])> RunUnaryAsync(
        ServedModel model,
        Func<GeneAlignment> align,
        IReadOnlyList<Sample> samples,
        Extras extras,
        CallRecord call,
        CancellationToken cancellation
    )
    {
        RequireWithinLimit(samples.Count);
        using IDisposable place =
            samples.Count > 0
                ? admission.AdmitCall()
                : throw Faults.Invalid("The request has no samples. Send at least one.");
        return await admission.RunAsync(
            () =>
            {
                GeneAlignment alignment = align();
                SampleResult[] results = Run(model, alignment, samples, extras, call, cancellation);
                return results.Any(result => result.Scores is not null)
                    ? (alignment, results)
                    : throw Faults.Invalid(results[0].Refusal!);
            },
            cancellation
        );
    }

    private void RequireWithinLimit(int samples)
    {
        if (samples > limits.Samples)
        {
            throw Faults.Exhausted(
                $"The request has {samples:N0} samples, and the limit is {limits.Samples:N0} (--max-samples). Split it into several."
            );
        }
    }

    private ServedModel Hold(string wanted, CallRecord call)
    {
        ServedModel model = registry.Hold(wanted);
        call.Model = model.Identity;
        return model;
    }
}
