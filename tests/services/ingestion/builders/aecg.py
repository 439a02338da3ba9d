"""HL7 aECG documents, after the implementation guide."""

START = "20240301120000"


def lead(name="II", digits=(1, 2, 3), scale=(5, "uV"), origin=(0, "uV")):
    text = digits if isinstance(digits, str) else " ".join(map(str, digits))
    return (
        f'<component><sequence><code code="MDC_ECG_LEAD_{name}"/><value xsi:type="SLIST_PQ">'
        f'<origin value="{origin[0]}" unit="{origin[1]}"/><scale value="{scale[0]}" unit="{scale[1]}"/>'
        f"<digits>{text}</digits></value></sequence></component>"
    )


def sequence_set(*leads, head=START, increment=(0.002, "s")):
    """`head` is a timestamp, or a value and unit for relative time."""
    code, attributes = "TIME_ABSOLUTE", f'value="{head}"'
    if isinstance(head, tuple):
        code, attributes = "TIME_RELATIVE", f'value="{head[0]}" unit="{head[1]}"'
    return (
        f'<component><sequenceSet><component><sequence><code code="{code}"/><value><head {attributes}/>'
        f'<increment value="{increment[0]}" unit="{increment[1]}"/></value></sequence></component>'
        f"{''.join(leads)}</sequenceSet></component>"
    )


def series(*parts, code="RHYTHM", start=START):
    time = f'<effectiveTime><low value="{start}"/></effectiveTime>'
    return f'<component><series><code code="{code}"/>{time}{"".join(parts)}</series></component>'


def derived(*parts):
    return f'<derivation><derivedSeries><code code="REPRESENTATIVE_BEAT"/>{"".join(parts)}</derivedSeries></derivation>'


def annotation(code, inner):
    return f'<component><annotation><code code="MDC_ECG_{code}"/>{inner}</annotation></component>'


def quantity(code, value, unit="ms", support=""):
    return annotation(code, f'<value value="{value}" unit="{unit}"/>{support}')


def annotations(*parts, author="assignedDevice"):
    who = f"<author><assignedEntity><assignedAuthorType><{author}/></assignedAuthorType></assignedEntity></author>"
    return f"<subjectOf><annotationSet>{who}{''.join(parts)}</annotationSet></subjectOf>"


def document(*parts):
    namespaces = 'xmlns="urn:hl7-org:v3" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
    return f"<AnnotatedECG {namespaces}>{''.join(parts)}</AnnotatedECG>"


def simple(*leads, **timing):
    return document(series(sequence_set(*leads, **timing)))


def described():
    in_v1 = '<boundary><code code="MDC_ECG_LEAD_V1"/></boundary>'
    in_v1 = f"<support><supportingROI><component>{in_v1}</component></supportingROI></support>"
    return document(
        '<componentOf><trialSubject><id extension="P1"/><subjectDemographicPerson>'
        '<name><family>Müller</family><given>Test</given></name><administrativeGenderCode code="F"/>'
        '<birthTime value="19640302"/></subjectDemographicPerson></trialSubject></componentOf>',
        series(
            "<author><seriesAuthor><manufacturedSeriesDevice><manufacturerModelName>Cart</manufacturerModelName>"
            "</manufacturedSeriesDevice><manufacturerOrganization><name>Maker</name></manufacturerOrganization>"
            "</seriesAuthor></author><controlVariable><controlVariable>"
            '<code code="MDC_ECG_CTL_VBL_ATTR_FILTER_NOTCH"/><value value="50" unit="Hz"/>'
            "</controlVariable></controlVariable>",
            sequence_set(lead(), head=START + "+0100"),
            annotations(quantity("TIME_PD_QT", 333), author="assignedPerson"),
            annotations(
                annotation("BEAT", quantity("TIME_PD_QT", 344)),
                quantity("TIME_PD_QT", 355, support=in_v1),
                quantity("HEART_RATE", 60, "bpm"),
                quantity("TIME_PD_PR", -32768),
                annotation("INTERPRETATION", annotation("INTERPRETATION_STATEMENT", "<value>Sinus rhythm</value>")),
            ),
            derived(sequence_set(lead(digits=[9]), head=(0, "s")), annotations(quantity("TIME_PD_QT", 0.4, "s"))),
        ),
    )


def seeds():
    parts = document(
        series(sequence_set(lead("I"), lead(), head=(0, "ms")), sequence_set(lead("V1"), head=(10, "ms"))),
        series(sequence_set(lead(scale=(0.001, "mV"), origin=(7, "uV")), head=START + ".020")),
    )
    return [described().encode(), parts.encode(), simple(lead()).encode("utf-16")]
