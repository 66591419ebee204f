using Grpc.Core;
using Mssvae.Inference.Engine;
using Mssvae.Shared.CommandLine;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

internal sealed class InferenceEndpoint(ModelEngine engine, string name) : InferenceService.InferenceServiceBase
{
    private readonly ModelIdentity _identity = new() { Name = name, Sha256 = engine.Model.Hash };

    private ModelManifest Manifest => engine.Model.Manifest;

    public override Task<EmbedResponse> Embed(EmbedRequest request, ServerCallContext context) => Task.FromResult(new EmbedResponse
    {
        Model = _identity,
        Embeddings = { Run(request.Genes, request.Samples, reconstruct: false).Select(result => Embedding(result, request)) },
    });

    public override Task<ReconstructResponse> Reconstruct(ReconstructRequest request, ServerCallContext context) => Task.FromResult(new ReconstructResponse
    {
        Model = _identity,
        Genes = { engine.Model.Genes },
        Reconstructions = { Run(request.Genes, request.Samples, reconstruct: true).Select(result => new Reconstruction { Sample = result.Sample.Name, Values = { result.Expected } }) },
    });

    public override Task<ListProgramsResponse> ListPrograms(ListProgramsRequest request, ServerCallContext context) =>
        Task.FromResult(new ListProgramsResponse { Model = _identity, Programs = { Manifest.Programs.Select(program => Describe(program, request.TopGenes)) } });

    public override Task<GetProgramResponse> GetProgram(GetProgramRequest request, ServerCallContext context) =>
        Manifest.Programs.FirstOrDefault(program => program.Name == request.Name) is { } found
            ? Task.FromResult(new GetProgramResponse { Model = _identity, Program = Describe(found, int.MaxValue) })
            : throw new RpcException(new Status(StatusCode.NotFound, $"There is no program {Phrase.Quote(request.Name)}. ListPrograms names them."));

    public override Task<DescribeModelResponse> DescribeModel(DescribeModelRequest request, ServerCallContext context) => Task.FromResult(new DescribeModelResponse
    {
        Model = _identity,
        Likelihood = Manifest.Likelihood == Shared.Models.Likelihood.Nb ? V1.Likelihood.NegativeBinomial : V1.Likelihood.Gaussian,
        Genes = { engine.Model.Genes },
        Groups = { Manifest.Groups },
        Programs = { Manifest.Programs.Select(program => program.Name) },
        FormatVersion = (uint)Manifest.FormatVersion,
        ProductVersion = Manifest.ProductVersion,
        Device = engine.Device.Spelling(),
    });

    private SampleResult[] Run(IReadOnlyList<string> genes, IEnumerable<Sample> samples, bool reconstruct)
    {
        try
        {
            GeneAlignment alignment = engine.Align(genes);
            return
            [
                .. samples.Select(sample => sample.Values.Count == genes.Count
                    ? engine.Run(alignment, new SampleInput(sample.Name, new SampleValues(null, [.. sample.Values]), sample.Group is "" ? null : sample.Group), reconstruct)
                    : throw new InputException($"Sample {Phrase.Quote(sample.Name)} has {sample.Values.Count} values for {genes.Count} genes. Send one per gene.")),
            ];
        }
        catch (InputException fault)
        {
            throw new RpcException(new Status(StatusCode.InvalidArgument, fault.Message));
        }
    }

    private Embedding Embedding(SampleResult result, EmbedRequest request)
    {
        Factors Of(string owner)
        {
            int[] programs = Manifest.Programs.IndicesWhere(program => program.Owner == owner);
            return new Factors { Programs = { programs.Select(program => Manifest.Programs[program].Name) }, Means = { result.Means.Pick(programs) }, StandardDeviations = { result.Deviations.Pick(programs) } };
        }

        return new Embedding
        {
            Sample = result.Sample.Name,
            Shared = Of(ModelManifest.SharedOwner),
            Specific = result.Sample.Group is { } group ? Of(group) : null,
            TopPrograms =
            {
                Manifest.Programs.Zip(result.Means).Where(pair => !float.IsNaN(pair.Second)).OrderByDescending(pair => Math.Abs(pair.Second)).Take(int.CreateSaturating(request.TopPrograms))
                    .Select(pair => new ActiveProgram { Program = pair.First.Name, Activity = pair.Second, Genes = { Describe(pair.First, request.TopGenes).Genes } }),
            },
        };
    }

    private V1.Program Describe(ProgramSummary program, uint genes) => new()
    {
        Name = program.Name,
        Group = program.IsShared ? "" : program.Owner,
        Size = (uint)program.Size,
        Genes =
        {
            engine.Model.Members[program.Name].Take(genes == 0 ? 10 : int.CreateSaturating(genes))
                .Select(member => new ProgramGene { Gene = member.Gene, Weight = (float)member.Weight, InclusionProbability = (float)member.InclusionProbability }),
        },
    };
}
