namespace Mssvae.Training.Model;

/// <summary>
/// Either recipe's encoders in one form, on the CPU. With x as the centred logs of the genes,
/// scores = x · Projection + FromSize(log size), hidden = the layers of those, and
/// mean = scores · Direct + Means(hidden). The mean has a column for each program, and then the log of the library size.
/// </summary>
internal sealed record ServedEncoder
{
    /// <summary>Genes by 1, for counts that are divided by a size factor; else null.</summary>
    public required Tensor? SizeWeights { get; init; }

    public required Tensor Center { get; init; }

    /// <summary>Batches and covariates by genes.</summary>
    public required Tensor NuisanceShifts { get; init; }

    /// <summary>Per gene, the bounds of its centred value.</summary>
    public required Tensor Lowest { get; init; }

    public required Tensor Highest { get; init; }

    public required Tensor Projection { get; init; }

    public required DenseLayer FromSize { get; init; }

    /// <summary>Whether the scores and the layers go through a ReLU, as in the paper. Else the layers take a tanh.</summary>
    public required bool IsRectified { get; init; }

    public required IReadOnlyList<DenseLayer> Hidden { get; init; }

    public required Tensor Direct { get; init; }

    public required DenseLayer Means { get; init; }

    /// <summary>A column for each program.</summary>
    public required DenseLayer LogVariances { get; init; }

    /// <summary>Far beyond any value, and finite as every stored number is.</summary>
    public static Tensor NoBound(long genes) => torch.full([genes], 1e30f);

    /// <param name="factors">The factors to keep, in the order of the output.</param>
    public static ServedEncoder Of(MultiStudyVae model, IReadOnlyList<int> factors)
    {
        using IDisposable noGradients = torch.no_grad();
        ServedEncoder all = model.Encoder is PaperEncoder paper
            ? OfPaper(paper, model)
            : OfDefault((ScoringEncoder)model.Encoder);

        // The model's last column is the log library size in units of its prior.
        LibraryPrior library = model.Observation.Library;
        Tensor units = Tensors.From([.. factors.Select(_ => 1.0), library.Deviation]);
        Tensor centers = Tensors.From([.. factors.Select(_ => 0.0), library.Mean]);
        int[] columns = [.. factors, model.Factors];
        return all with
        {
            Direct = all.Direct.Columns(columns) * units,
            Means = new(all.Means.Weight.Columns(columns) * units, (all.Means.Bias.Rows(columns) * units) + centers),
            LogVariances = new(all.LogVariances.Weight.Columns(factors), all.LogVariances.Bias.Rows(factors)),
        };
    }

    public static ServedEncoder Read(NamedTensors tensors)
    {
        Tensor Table(string name) => tensors[$"encoder.{name}"].ToTensor();
        Tensor Vector(string name) => Table(name).squeeze(0);
        DenseLayer Layer(string name) => new(Table($"{name}.weight"), Vector($"{name}.bias"));
        IEnumerable<int> layers = Enumerable
            .Range(1, int.MaxValue)
            .TakeWhile(layer => tensors.Has($"encoder.hidden{layer}.bias"));
        return new ServedEncoder
        {
            SizeWeights = tensors.Has("encoder.size_weights") ? Table("size_weights") : null,
            Center = Vector("center"),
            NuisanceShifts = Table("nuisance_shifts"),
            Lowest = Vector("lowest"),
            Highest = Vector("highest"),
            Projection = Table("projection"),
            FromSize = Layer("from_size"),
            IsRectified = tensors.Vector("encoder.is_rectified")[0] != 0,
            Hidden = [.. layers.Select(layer => Layer($"hidden{layer}"))],
            Direct = Table("direct"),
            Means = Layer("means"),
            LogVariances = Layer("log_variances"),
        };
    }

    public void AddTo(NamedTensors tensors)
    {
        void Add(string name, Tensor tensor) =>
            tensors[$"encoder.{name}"] = (tensor.dim() == 1 ? tensor.unsqueeze(0) : tensor).ToMatrix();
        void AddLayer(string name, DenseLayer layer)
        {
            Add($"{name}.weight", layer.Weight);
            Add($"{name}.bias", layer.Bias);
        }

        if (SizeWeights is not null)
        {
            Add("size_weights", SizeWeights);
        }

        Add("center", Center);
        Add("nuisance_shifts", NuisanceShifts);
        Add("lowest", Lowest);
        Add("highest", Highest);
        Add("projection", Projection);
        AddLayer("from_size", FromSize);
        tensors.SetVector("encoder.is_rectified", [IsRectified ? 1 : 0]);
        foreach ((int position, DenseLayer layer) in Hidden.Index())
        {
            AddLayer($"hidden{position + 1}", layer);
        }

        Add("direct", Direct);
        AddLayer("means", Means);
        AddLayer("log_variances", LogVariances);
    }

    private static Tensor Copy(Tensor tensor) => tensor.detach().cpu().clone();

    private static DenseLayer Copy(DenseLayer layer) => new(Copy(layer.Weight), Copy(layer.Bias));

    // Of a last layer, whose first half gives the means and whose second the log variances.
    private static DenseLayer Half(DenseLayer layer, int half) =>
        new(layer.Weight.chunk(2, 1)[half], layer.Bias.chunk(2)[half]);

    private static ServedEncoder OfDefault(ScoringEncoder encoder) =>
        new()
        {
            SizeWeights = encoder.Normalizer.SizeWeights is Tensor weights ? Copy(weights) : null,
            Center = Copy(encoder.Center),
            NuisanceShifts = Copy(encoder.NuisanceShifts),
            Lowest = Copy(encoder.Lowest),
            Highest = Copy(encoder.Highest),
            Projection = Copy(encoder.Projection * encoder.Gain),
            FromSize = Copy(encoder.FromSize),
            IsRectified = false,
            Hidden = [.. encoder.Hidden.Select(Copy)],
            Direct = torch.eye(encoder.Projection.shape[1]),
            Means = Half(Copy(encoder.Output), 0),
            LogVariances = Half(Copy(encoder.Output), 1),
        };

    // The networks stand side by side, as blocks of one.
    private static ServedEncoder OfPaper(PaperEncoder encoder, MultiStudyVae model)
    {
        PaperEncoder.Network[] networks =
        [
            encoder.Shared,
            .. encoder.Groups,
            .. new[] { encoder.Library }.OfType<PaperEncoder.Network>(),
        ];
        DenseLayer[][] layers =
        [
            .. networks.Select(network => network.FoldedHiddenLayers().Append(network.Output).Select(Copy).ToArray()),
        ];
        DenseLayer Blocks(Func<DenseLayer[], DenseLayer> layer) =>
            new(
                torch.block_diag([.. layers.Select(each => layer(each).Weight)]),
                torch.cat([.. layers.Select(each => layer(each).Bias)])
            );
        DenseLayer Last(int half)
        {
            DenseLayer blocks = Blocks(each => Half(each[2], half));
            long[] forLibrary = [0, model.Factors + 1 - blocks.Bias.shape[0]];
            return new(
                torch.nn.functional.pad(blocks.Weight, forLibrary),
                torch.nn.functional.pad(blocks.Bias, forLibrary)
            );
        }

        Tensor projection = torch.cat([.. layers.Select(each => each[0].Weight)], 1);
        (long genes, long scores) = (projection.shape[0], projection.shape[1]);
        return new ServedEncoder
        {
            SizeWeights = null,
            Center = torch.zeros(genes),
            NuisanceShifts = torch.zeros(0, genes),
            Lowest = -NoBound(genes),
            Highest = NoBound(genes),
            Projection = projection,
            FromSize = new(torch.zeros(1, scores), torch.cat([.. layers.Select(each => each[0].Bias)])),
            IsRectified = true,
            Hidden = [Blocks(each => each[1])],
            Direct = torch.zeros(scores, model.Factors + 1),
            Means = Last(0),
            LogVariances = Last(1),
        };
    }
}
