using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Model;

/// <summary>
/// The paper's encoders: a network for the shared factors, one for each group's, and one for the library size.
/// </summary>
internal sealed class PaperEncoder : IEncoder
{
    public PaperEncoder(Parameters parameters, int genes, int groups, FitSettings settings, LibraryPrior library)
    {
        Network Create(int factors) => new(parameters, genes, settings.EncoderWidths, factors);
        TakesLogs = settings.Family.TakesAmounts;
        Shared = Create(settings.SharedFactors);
        int groupNetworks = settings.GroupFactors > 0 ? groups : 0;
        Groups = [.. Enumerable.Range(0, groupNetworks).Select(_ => Create(settings.GroupFactors))];
        Library = library.IsLatent ? Create(1) : null;
    }

    public bool TakesLogs { get; }

    public Network Shared { get; }

    public IReadOnlyList<Network> Groups { get; }

    public Network? Library { get; }

    public Posterior Encode(Batch batch, bool training)
    {
        Tensor input = TakesLogs ? batch.Values.log1p() : batch.Values;
        List<Tensor> parts = [Shared.Apply(input, training)];
        for (int group = 0; group < Groups.Count; group++)
        {
            parts.Add(EncodeGroup(group, batch, input, training));
        }

        parts.Add(Library?.Apply(input, training) ?? Zeros(input, factors: 1));
        Tensor both = torch.cat(parts, 2);
        return new Posterior(Mean: both.select(1, 0), LogVariance: both.select(1, 1));
    }

    private static Tensor Zeros(Tensor input, int factors) =>
        torch.zeros([input.shape[0], 2, factors], device: input.device);

    // A group's network sees only that group's samples. The others get zeros.
    private Tensor EncodeGroup(int group, Batch batch, Tensor input, bool training)
    {
        Network network = Groups[group];
        int[] members = batch.GroupCodes.IndicesWhere(code => code == group);
        if (members.Length == 0)
        {
            return Zeros(input, network.Factors);
        }

        // The selection picks the members' rows, and its transpose puts them back in their places.
        Tensor selection = Tensors.OneHot(members, batch.Count).to(input.device);
        Tensor ofMembers = network.Apply(selection.mm(input), training).flatten(1);
        return selection.t().mm(ofMembers).view(batch.Count, 2, network.Factors);
    }

    /// <summary>Two layers with batch norm and ReLU, then the means and the log variances.</summary>
    internal sealed class Network(Parameters parameters, int genes, int[] widths, int factors)
    {
        private readonly DenseLayer _first = DenseLayer.Random(parameters, genes, widths[0]);
        private readonly BatchNorm _firstNorm = new(parameters, widths[0]);
        private readonly DenseLayer _second = DenseLayer.Random(parameters, widths[0], widths[1]);
        private readonly BatchNorm _secondNorm = new(parameters, widths[1]);

        public int Factors => factors;

        public DenseLayer Output { get; } = DenseLayer.Random(parameters, widths[1], 2 * factors);

        public DenseLayer[] FoldedHiddenLayers() => [_firstNorm.FoldInto(_first), _secondNorm.FoldInto(_second)];

        /// <summary>Samples by 2 by factors.</summary>
        public Tensor Apply(Tensor input, bool training)
        {
            Tensor hidden = _firstNorm.Apply(_first.Apply(input), training).Relu();
            hidden = _secondNorm.Apply(_second.Apply(hidden), training).Relu();
            return Output.Apply(hidden).view(input.shape[0], 2, factors);
        }
    }
}
