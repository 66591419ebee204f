namespace Mssvae.Training.Cohorts;

/// <summary>Turns the columns that --covariate names into a model's covariates, or says why they cannot be.</summary>
internal static class CovariateCoding
{
    // The share of a covariate's variance that lies between the groups.
    private const double PartlyConfounded = 0.5;
    private const double WhollyConfounded = 0.999;

    /// <param name="traits">For the cohort's samples.</param>
    public static Cohort Fit(Cohort cohort, IReadOnlyList<Trait> traits, Notices notices)
    {
        Covariate[] covariates = [.. traits.Select(trait => Define(trait, cohort, notices))];
        int columns = Covariate.Width(covariates);
        if (columns > 0 && 2 * (columns + cohort.Batches.Levels.Count) > cohort.Count + cohort.Batches.Levels.Count)
        {
            throw InputException.In(
                "--covariate",
                $"{columns} terms would leave too little of {cohort.Count:N0} samples",
                "Give fewer covariates, or merge rare categories"
            );
        }

        return cohort with
        {
            Covariates = Encode(covariates, traits, cohort.Count),
        };
    }

    public static CovariateValues Encode(IReadOnlyList<Covariate> covariates, IReadOnlyList<Trait> traits, int samples)
    {
        float[] Row(int sample) =>
            Covariate
                .Encode(covariates, traits.Zip(covariates, (trait, covariate) => trait.TextFor(covariate, sample)))
                .Columns;
        return covariates.Count == 0
            ? CovariateValues.None
            : new CovariateValues(covariates, [.. Enumerable.Range(0, samples).Select(Row)]);
    }

    private static Covariate Define(Trait trait, Cohort cohort, Notices notices)
    {
        string place = $"--covariate {Phrase.Quote(trait.Name)}";
        RequireUsable(trait, cohort, place);

        trait.Column.Explain(notices);
        double[] values = trait.Values();
        string[] lacking = cohort.Samples.Pick(values.IndicesWhere(double.IsNaN));
        if (lacking.Length > 0)
        {
            notices.Warn(
                $"{place} is missing for {Phrase.Count(lacking.Length, "sample")}, which are taken at its average: "
                    + $"{Phrase.List(lacking)}."
            );
        }

        double[] known = [.. values.Where(double.IsFinite)];
        Covariate covariate = trait.IsNumeric ? Numeric(trait, known) : Categorical(trait, known.Length);
        CheckAgainstGroups(covariate, trait, cohort.Groups, place, notices);

        string kind = trait.IsNumeric
            ? $"a number from {covariate.Lowest:G7} to {covariate.Highest:G7}. If these stand for categories, name the "
                + "column in --categorical"
            : $"the categories {Phrase.List(covariate.Levels)}";
        notices.Info($"Removing the covariate {Phrase.Quote(trait.Name)}, as {kind}.");
        return covariate;
    }

    private static void RequireUsable(Trait trait, Cohort cohort, string place)
    {
        IReadOnlyList<string> levels = trait.Labels.Levels;
        if (levels.Count < 2)
        {
            string fault =
                levels.Count == 0 ? "it is missing for every sample" : $"it is constant, at {Phrase.Quote(levels[0])}";
            throw InputException.In(place, fault, "Drop the flag, or name a column that varies");
        }

        if (trait.Column.Words.Length > 0)
        {
            throw InputException.In(
                place,
                $"it holds numbers, but also {Phrase.List(trait.Column.Words)}",
                "Write those as numbers, or as NA"
            );
        }

        if (!trait.IsNumeric && levels.Count > Math.Min(Labels.MostCategories, cohort.Count / 2))
        {
            throw InputException.In(
                place,
                $"it has {levels.Count:N0} categories for {cohort.Count:N0} samples",
                "Use a column of numbers or of a few categories; for patients, use --subject"
            );
        }
    }

    private static Covariate Numeric(Trait trait, double[] values)
    {
        double center = values.Average();
        double scale = Math.Sqrt(values.Average(value => Math.Pow(value - center, 2)));
        return new Covariate(trait.Name, Levels: [], Means: [0, 1])
        {
            Unit = trait.Column.Unit == "" ? null : trait.Column.Unit,
            Center = center,
            Scale = scale,
            Lowest = values.Min(),
            Highest = values.Max(),
        };
    }

    private static Covariate Categorical(Trait trait, int known) =>
        new(trait.Name, trait.Labels.Levels, Means: [.. trait.Labels.Sizes().Select(size => (double)size / known)]);

    private static void CheckAgainstGroups(
        Covariate covariate,
        Trait trait,
        Labels groups,
        string place,
        Notices notices
    )
    {
        double share = ShareBetweenGroups(covariate, trait, groups);
        if (share > WhollyConfounded)
        {
            throw InputException.In(
                place,
                "it is confounded with the group, as it is the same within each",
                "Drop the flag: the groups' means are removed anyway, and no fit can tell the two apart"
            );
        }

        if (share > PartlyConfounded)
        {
            notices.Warn(
                $"{place} is partly confounded with the group, which explains {Phrase.Percent(share)} of it. "
                    + "Its effect is learnt from what varies within groups."
            );
        }
    }

    // Without tensors, so that `inspect` needs no libtorch. The columns are centred already.
    private static double ShareBetweenGroups(Covariate covariate, Trait trait, Labels groups)
    {
        IReadOnlyList<float[]> rows = Encode([covariate], [trait], groups.Codes.Count).Rows;
        int columns = covariate.IsNumeric ? 1 : covariate.Levels.Count;
        double between = 0;
        double total = 0;
        foreach (int[] members in groups.Members())
        {
            float[][] known = rows.Pick(members.Where(sample => trait.Labels.Codes[sample] >= 0));
            for (int column = 0; column < columns; column++)
            {
                double sum = known.Sum(row => (double)row[column]);
                between += sum * sum / Math.Max(1, known.Length);
                total += known.Sum(row => (double)row[column] * row[column]);
            }
        }

        return between / total;
    }
}
