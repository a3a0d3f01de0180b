"""Elering, ENTSO-E and eSett."""

from datetime import UTC, datetime, time
from itertools import groupby

from tests.loopback.market import CET, in_quarters, midnight_s, stamp, unix
from tests.loopback.server import FakeService, Response

QUARTER_SPOT_S = unix("2025-09-30T22:00Z")
YEAR_S = 366 * 86400


def _spot_until_s(now):
    return midnight_s(now, 2 if now.astimezone(CET).time() >= time(12, 45) else 1)


def _day_s(moment_s, days_later=0):
    return midnight_s(datetime.fromtimestamp(moment_s, UTC), days_later)


class Elering(FakeService):
    """Its end is inclusive, and it gives no lengths."""

    name = "elering"

    def answer(self, request):
        if request.path != "/api/nps/price":
            return Response("Not found", 404)
        start_s, end_s = unix(request.query["start"]), unix(request.query["end"])
        if end_s - start_s > YEAR_S - 86400:
            return Response({"status": "BAD_REQUEST", "messages": ["Maximum period is 1 year"]}, 400)
        rows = self.published(request, "spot_eur_mwh", start_s, end_s + 1, _spot_until_s(self.now(request)))
        rows = [row for row in in_quarters(rows, QUARTER_SPOT_S) if row[0] <= end_s]
        finland = [{"timestamp": start, "price": price} for start, _, price in rows]
        others = [{"timestamp": start, "price": price + 7} for start, _, price in rows]
        return Response({"success": True, "data": {"ee": others, "fi": finland, "lv": others, "lt": others}})


class Entsoe(FakeService):
    """Whole CET days, repeated prices left out, and "no data" with status 200."""

    name = "entsoe"

    def __init__(self, market):
        super().__init__(market)
        self.key = "made-up-entsoe-token-77c2"
        self.repeats = 1  # of each day's series

    def refusal(self, request):
        return acknowledgement(f"Authentication failed for {request.query.get('securityToken')}.", 401)

    def answer(self, request):
        query = request.query
        if query.get("securityToken") != self.key:
            return self.refusal(request)
        asked = (request.path, query["documentType"], query["in_Domain"], query["out_Domain"])
        if asked != ("/api", "A44", "10YFI-1--------U", "10YFI-1--------U"):
            return acknowledgement("The combination of parameters is not valid.", 400)
        start_s, end_s = (
            unix(f"{query[name][:8]}T{query[name][8:]}") for name in ("periodStart", "periodEnd")
        )
        if end_s - start_s > YEAR_S:
            return acknowledgement("Provided time interval is larger than maximum allowed period 'P1Y'.", 400)
        until_s = _spot_until_s(self.now(request))
        rows = self.published(request, "spot_eur_mwh", _day_s(start_s), _day_s(end_s - 1, 1), until_s)
        series = []
        for _, rows_of_day in groupby(in_quarters(rows, QUARTER_SPOT_S), key=lambda row: _day_s(row[0])):
            day = list(rows_of_day)
            series += [time_series(day)] * self.repeats
            if query.get("contract_MarketAgreement.type") != "A01":
                series.append(time_series([(start, end, price + 9) for start, end, price in day], "A07"))
        offset = int(query.get("offset", 0))
        page = series[offset : offset + 100]
        return document(page) if page else acknowledgement("No matching data found for ENERGY_PRICES.")


def acknowledgement(text, status=200):
    return Response(
        '<Acknowledgement_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-1:acknowledgementdocument:7:0">'
        f"<Reason><code>999</code><text>{text}</text></Reason></Acknowledgement_MarketDocument>",
        status,
    )


def document(series):
    return Response(
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<Publication_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3">'
        f"{''.join(series)}</Publication_MarketDocument>"
    )


def time_series(rows, contract="A01"):
    first_s, length_s = rows[0][0], rows[0][1] - rows[0][0]
    points = "".join(
        f"<Point><position>{(start - first_s) // length_s + 1}</position>"
        f"<price.amount>{price}</price.amount></Point>"
        for index, (start, _, price) in enumerate(rows)
        if index == 0 or price != rows[index - 1][2]
    )
    start, end = stamp(first_s, "%Y-%m-%dT%H:%MZ"), stamp(rows[-1][1], "%Y-%m-%dT%H:%MZ")
    return (
        f"<TimeSeries><contract_MarketAgreement.type>{contract}</contract_MarketAgreement.type>"
        "<currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
        f"<curveType>A03</curveType><Period><timeInterval><start>{start}</start><end>{end}</end></timeInterval>"
        f"<resolution>PT{length_s // 60}M</resolution>{points}</Period></TimeSeries>"
    )


class Esett(FakeService):
    """Status 204 for nothing, and rows without prices for what is not yet published."""

    name = "esett"

    def __init__(self, market):
        super().__init__(market)
        self.unpublished_price = None  # in Denmark it is 0

    def answer(self, request):
        query = request.query
        if (request.path, query.get("mba")) != ("/EXP14/Prices", "10YFI_1________U"):
            return Response(status=204)
        start_s, end_s = max(unix(query["start"]), unix("2021-10-31T23:00Z")), unix(query["end"])
        now = self.now(request)
        until_s = int(now.timestamp()) // 3600 * 3600 - 7200
        prices = []
        for series in ("imbalance_eur_mwh", "up_eur_mwh", "down_eur_mwh"):
            rows = self.published(request, series, start_s, end_s, until_s)
            waiting = range(max(start_s, until_s), min(end_s, midnight_s(now, 1)), 3600)
            rows += [(start, start + 3600, self.unpublished_price) for start in waiting]
            prices.append({start: price for start, _, price in in_quarters(rows, unix("2023-05-21T22:00Z"))})
        imbalance, up, down = prices
        if len(imbalance) > 100_000:
            return Response({"violations": [{"message": "Too many rows"}]}, 400)
        body = [
            {
                "timestamp": f"{datetime.fromtimestamp(start, CET):%Y-%m-%dT%H:%M:%S}",
                "timestampUTC": stamp(start, "%Y-%m-%dT%H:%M:%SZ"),
                "mba": "FI",
                "imblSalesPrice": price,
                "imblPurchasePrice": price,
                "upRegPrice": up.get(start),
                "downRegPrice": down.get(start),
                "valueOfAvoidedActivation": None,
            }
            for start, price in imbalance.items()
        ]
        return Response(body) if body else Response(status=204)
