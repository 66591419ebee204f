using Mssvae.Shared.Scoring;

namespace Mssvae.Training.Model;

/// <summary>
/// The steps of <see cref="Ascent"/> as a loop. A row is a sample in one generation, and leaves the loop when it has settled.
/// </summary>
/// <param name="values">Samples by genes in the decoder's order, on the family's scale, and zero where not measured.</param>
internal sealed class AscentGraph(
    ModelTensors model,
    GenerationTables generations,
    LocalDecoderGraph decoder,
    GraphValue values,
    GraphValue measured,
    GraphValue[] nuisances
)
{
    private readonly Unknowns _all = generations.All;
    private readonly Tensor _noise = Tensors.From(model.Dispersions.Pick(decoder.Order));

    /// <summary>Each row's results, laid out as <see cref="PosteriorColumns"/> says.</summary>
    /// <param name="starts">Samples by the programs and the level.</param>
    /// <param name="rows">Null for a row per sample, in the only generation.</param>
    public GraphValue Climb(
        GraphValue starts,
        ModelManifest manifest,
        (GraphValue Samples, GraphValue Generations)? rows
    )
    {
        GraphValue point = Begin(rows is null ? starts : starts.Rows(rows.Value.Samples), manifest, rows?.Generations);
        GraphValue zeros = (point < float.NegativeInfinity).Ones();
        GraphValue zero = zeros.Columns(0, 1);
        (GraphValue, GraphValue[]) Step(GraphValue[] state)
        {
            (GraphValue results, GraphValue active, GraphValue at, PaceGraph pace) = (
                state[0],
                state[1],
                state[2],
                PaceGraph.Of(state[3..])
            );
            (Local local, GraphValue gradient) = Measure(
                at,
                rows?.Samples.Rows(active) ?? active,
                rows?.Generations.Rows(active),
                pace.IsFar
            );
            (GraphValue move, GraphValue hasConverged, GraphValue goesOn, PaceGraph next) = pace.Move(
                RowTimes(gradient, local.Covariance),
                _all.Count
            );
            at += move;

            // The first row is always among them, so that no value is empty. Its results are replaced when it does end.
            GraphValue isFirst = goesOn.RowNumbers() < 1;
            GraphValue ending = (!goesOn | isFirst | (next.Steps > Pace.MostSteps - 0.5)).Places();
            GraphValue settled = Settled(at.Rows(ending), local.Rows(ending));
            results = results.WithRows(
                active.Rows(ending),
                GraphValue.Join([settled, (!hasConverged).Ones().Rows(ending)])
            );

            GraphValue staying = goesOn.Places();
            GraphValue[] ofRows = [active, at, .. next.State];
            return (goesOn.Any(), [results, .. ofRows.Select(each => each.Rows(staying))]);
        }

        GraphValue blank = zero * torch.zeros(new PosteriorColumns(_all).Width);
        GraphValue all = (zero > 0).RowNumbers().AsPositions();
        return point.Graph.Loop(Pace.MostSteps, [blank, all, point, .. PaceGraph.AtStart(zeros).State], Step)[0];
    }

    private GraphValue PerRow(Tensor ofGenerations, GraphValue? generation) =>
        generation is GraphValue own ? values.Graph.Value(ofGenerations).Rows(own) : values.Graph.Value(ofGenerations);

    // As Generation.Begin.
    private GraphValue Begin(GraphValue starts, ModelManifest manifest, GraphValue? generation)
    {
        Tensor farthest = Tensors.From([
            .. manifest.Programs.Select(program =>
                program.IsShared ? Generation.FarthestStart : Generation.FarthestOwnStart
            ),
            float.MaxValue,
        ]);
        Tensor places = torch.eye(_all.Count).Rows([.. Enumerable.Range(0, _all.Programs), _all.Level]);
        return (starts.Min(farthest).Max(-farthest).Times(places) * PerRow(generations.Free, generation))
            + PerRow(generations.PriorMeans, generation);
    }

    private (Local Local, GraphValue Gradient) Measure(
        GraphValue point,
        GraphValue samples,
        GraphValue? generation,
        GraphValue isFar
    )
    {
        GraphValue seen = measured.Rows(samples);
        if (generations.Distinct[0].Genes < _all.Genes)
        {
            seen *= PerRow(generations.Genes.Columns(decoder.Order), generation);
        }

        (GraphValue means, IGeneSums sums) = decoder.At(point, [.. nuisances.Select(each => each.Rows(samples))]);
        GeneTermsGraph terms = GeneTermsGraph.Of(
            model.Observation.Family,
            values.Rows(samples),
            seen,
            means,
            _noise,
            isFar
        );

        GraphValue free = PerRow(generations.Free, generation);
        GraphValue prior = PerRow(generations.PriorPrecisions, generation);
        GraphValue pull = RowTimes(point - PerRow(generations.PriorMeans, generation), prior);
        GraphValue bothFree = free.Shaped(-1, _all.Count, 1) * free.Shaped(-1, 1, _all.Count);
        GraphValue covariance =
            InverseGraph.OfSum(sums.Second(terms.Curvatures) * bothFree, prior, _all.Count) * bothFree;
        return (new Local(terms, sums, generation, covariance), sums.First(terms.Scores) - pull);
    }

    // As Ascent.Settle and Generation.Score.
    private GraphValue Settled(GraphValue point, Local local)
    {
        if (model.Observation.Family.TakesCounts)
        {
            GraphValue weights =
                local.Terms.Curvatures * local.Terms.Skews(_noise) * local.Sums.Variances(local.Covariance);
            point -= RowTimes(local.Sums.First(weights), local.Covariance) * 0.5;
        }

        GraphValue reports = PerRow(generations.Reports, local.Generation);
        GraphValue ColumnSums(GraphValue matrices) => point.Graph.Value(torch.ones(_all.Count)).Times(matrices);
        GraphValue variances = ColumnSums(local.Covariance.Times(reports) * reports);
        GraphValue own = ColumnSums(local.Covariance * torch.eye(_all.Count)).Columns(0, _all.Level);

        // The part of a variance that is the noise of the values follows their dispersion: v (1 − v), and all of a share's.
        GraphValue ofNoise = own - (own * own * (torch.arange(_all.Level) < _all.Programs).@float());
        GraphValue excess =
            local.Terms.Dispersion(PerRow(generations.Free.sum([1], keepdim: true), local.Generation), _all.Genes) - 1;
        GraphValue means = point.Shaped(-1, 1, _all.Count).Times(reports).Shaped(-1, _all.Level);
        return GraphValue.Join([means, (variances + (excess * ofNoise)).Sqrt(), point]);
    }

    private GraphValue RowTimes(GraphValue rows, GraphValue matrices) =>
        rows.Shaped(-1, 1, _all.Count).Times(matrices).Shaped(-1, _all.Count);

    /// <summary>The log posterior around each row's point.</summary>
    private sealed record Local(GeneTermsGraph Terms, IGeneSums Sums, GraphValue? Generation, GraphValue Covariance)
    {
        public Local Rows(GraphValue positions) =>
            new(Terms.Rows(positions), Sums.Rows(positions), Generation?.Rows(positions), Covariance.Rows(positions));
    }
}
